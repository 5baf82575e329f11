using CavController.Core.Control;
using CavController.Core.Control.Lamps;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Lab.People;
using CavController.Protocol;

namespace CavController.Tests.Simulation;

/// <param name="TakesItsTime">See <see cref="StreetUser.TakesItsTime"/>.</param>
internal sealed record StreetJourney(Arrival Arrival, UserKind Kind, bool TakesItsTime);

/// <summary>The lamps of a <see cref="World"/>, and those who go by them: walkers, drivers and vehicles that see lamps.</summary>
internal sealed class Street
{
    private const long TimeToNotice = 6000;

    private readonly Scenario scenario;
    private readonly Random random;
    private readonly Action<string> trace;
    private readonly FaultyCabinetLine line;
    private readonly MixedStreet street;
    private readonly Queue<StreetJourney> notYetIn;
    private long wordIsTrueFrom;
    private long lineIsSoundFrom;

    public Street(Scenario scenario, Action<string> trace)
    {
        this.scenario = scenario;
        this.trace = trace;
        random = new(scenario.Seed ^ 0x57EE7);
        notYetIn = new(scenario.StreetJourneys);
        line = new(random);
        street = new(scenario.Intersection, line);
        Lamps = new(scenario.Intersection, street);
        Outlooks = new(street.Cabinet);
    }

    /// <summary>Told what each step says of the lamps, and when.</summary>
    public event Action<IReadOnlyList<LampOutlook>, long>? Announced;

    public LampJudge Lamps { get; }

    public OutlookJudge Outlooks { get; }

    /// <summary>The names that an operator has cleared.</summary>
    public HashSet<string> Cleared { get; } = [];

    public bool IsEmpty => notYetIn.Count == 0 && street.IsEmpty;

    public IReadOnlyList<StreetUser> Users => street.Users;

    public IEnumerable<Body> BodiesInside => street.Users.Where(user => user.Distance < 0).Select(BodyOf);

    public void Receive(Outgoing outgoing, long now) =>
        street.Receive(outgoing.Vehicle, outgoing.Command, World.Epoch + now);

    public void Deliver(Box box, long now)
    {
        foreach (var input in line.Deliver(World.Epoch + now, box.Wall(now)))
            box.Receive(input, now);
    }

    /// <returns>The groups that this step has told to go.</returns>
    public List<SignalGroup> Hear(Output output, Box box, long now)
    {
        // What a controller with a wrong clock announces cannot be held against the true time.
        if (scenario.Faults.ClockSteps == 0)
            Outlooks.Hear(output.Lamps, World.Epoch + now, isWordTrue: now >= wordIsTrueFrom);
        Announced?.Invoke(output.Lamps, World.Epoch + now);
        if (output.Signals is { } command)
            line.Post(command, World.Epoch + now);

        var opened = Lamps.Commanded(output, box.Status!.Cabinet);
        opened.ForEach(group => trace($"green for {group.Id}"));

        var letIn = opened
            .SelectMany(group => group.Movements)
            .Concat(output.Granted.Select(trip => trip.Passage.Movement));
        foreach (var spell in line.Spells.Where(spell => ShowsSomebodyForLong(spell, now)))
        {
            if (
                scenario.Intersection.Signals!.Detectors.Single(one => one.Id == spell.Victim) is
                { IsInZone: true } inZone
            )
            {
                Lamps.KeepClearOf(inZone, letIn);
            }
        }

        return opened;
    }

    /// <param name="send">Takes a vehicle's name and its report.</param>
    public void Drive(long now, Action<string, Report> send)
    {
        while (notYetIn.TryPeek(out var next) && next.Arrival.Time <= now)
            street.Add(notYetIn.Dequeue().Arrival, next.Kind, next.TakesItsTime);
        street.Move(World.Epoch + now, send);
        Lamps.Look(now);
        Lamps.Inspect(line.Command, World.Epoch + now, now >= lineIsSoundFrom && scenario.Faults.ClockSteps == 0);
        Outlooks.Look(World.Epoch + now);
    }

    /// <summary>The cabinet and its detectors have several faults at once.</summary>
    public void Disturb(long now, Faults faults)
    {
        const long LongestChange = 10_000;
        if (line.Has(CabinetFault.Slow, CabinetFault.SaysGreen))
            wordIsTrueFrom = now + Cadence.CabinetSilence;
        if (line.Has(CabinetFault.Slow, CabinetFault.SaysGreen, CabinetFault.SaysDark))
            lineIsSoundFrom = now + LongestChange;

        line.Spells.RemoveAll(spell => now >= spell.Until);
        if (random.NextDouble() >= faults.Cabinet * World.Step / 1000)
            return;

        var signals = scenario.Intersection.Signals!;
        var fault = random.GetItems(Enum.GetValues<CabinetFault>(), 1)[0];
        var spell = new Spell(
            fault,
            signals.Groups[random.Next(signals.Groups.Count)].Id,
            now,
            now + random.Next(1000, 15_000)
        );
        if (spell.IsOfDetector)
        {
            spell = spell with
            {
                Victim = signals.Detectors[random.Next(signals.Detectors.Count)].Id,
                Until = spell.Until + 40_000,
            };
        }
        line.Spells.Add(spell);
        trace($"the cabinet is {fault} ({spell.Victim}) until {spell.Until}");
    }

    /// <summary>The controller has had time to hear of it, and no operator has said that nobody is there.</summary>
    private bool ShowsSomebodyForLong(Spell spell, long now) =>
        spell.Fault == CabinetFault.StuckDetector
        && now - spell.From > TimeToNotice
        && now >= lineIsSoundFrom
        && !Cleared.Contains(spell.Victim)
        && !line.Spells.Exists(other => other != spell && other.Victim == spell.Victim);

    /// <summary>A walker may go either way, and so takes up the whole crosswalk.</summary>
    private Body BodyOf(StreetUser user)
    {
        var (name, movement) = ($"{user.Kind} {user.Arrival.Vehicle}", user.Arrival.Movement);
        var (across, usual) = (scenario.Intersection.Movements[movement].Track!.Length, scenario.Intersection.Vehicle);
        return user.Kind == UserKind.Walker
            ? new(name, Conduct.Walks, movement, -across, across, Width: 1)
            : new(name, Conduct.Drives, movement, user.Distance, usual.Length!.Value, usual.Width!.Value);
    }
}
