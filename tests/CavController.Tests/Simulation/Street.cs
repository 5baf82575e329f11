using CavController.Core.Control;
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
    private readonly Scenario scenario;
    private readonly Random random;
    private readonly Action<string> trace;
    private readonly FaultyCabinetLine line;
    private readonly MixedStreet street;
    private readonly Queue<StreetJourney> notYetIn;
    private long faultEndsAt;
    private long wordIsTrueFrom;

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

    public LampJudge Lamps { get; }

    public OutlookJudge Outlooks { get; }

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
        if (output.Signals is { } command)
            line.Post(command, World.Epoch + now);

        var opened = Lamps.Commanded(output, box.Status!.Cabinet);
        opened.ForEach(group => trace($"green for {group.Id}"));
        return opened;
    }

    /// <param name="send">Takes a vehicle's name and its report.</param>
    public void Drive(long now, Action<string, Report> send)
    {
        while (notYetIn.TryPeek(out var next) && next.Arrival.Time <= now)
            street.Add(notYetIn.Dequeue().Arrival, next.Kind, next.TakesItsTime);
        street.Move(World.Epoch + now, send);
        Lamps.Look(now);
        Outlooks.Look(World.Epoch + now);
    }

    /// <summary>The cabinet has one fault at a time.</summary>
    public void Disturb(long now, Faults faults)
    {
        if (line.Fault is CabinetFault.Slow or CabinetFault.SaysGreen)
            wordIsTrueFrom = now + Cadence.CabinetSilence;
        if (now < faultEndsAt)
            return;

        line.Fault = CabinetFault.None;
        if (random.NextDouble() >= faults.Cabinet * World.Step / 1000)
            return;

        var signals = scenario.Intersection.Signals!;
        line.Fault = random.GetItems(Enum.GetValues<CabinetFault>(), 1)[0];
        var isOfDetector = line.Fault is CabinetFault.DeadDetector or CabinetFault.StuckDetector;
        line.Victim = isOfDetector
            ? signals.Detectors[random.Next(signals.Detectors.Count)].Id
            : signals.Groups[random.Next(signals.Groups.Count)].Id;
        faultEndsAt = now + random.Next(1000, 15_000) + (isOfDetector ? 40_000 : 0);
        trace($"the cabinet is {line.Fault} ({line.Victim}) until {faultEndsAt}");
    }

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
