using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Lab.People;
using CavController.Lab.Traffic;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.People;

/// <summary>The state machine at a street with people, in virtual time, with seeded faults on every side.</summary>
internal sealed class StreetWorld
{
    private const long Start = 1_800_000_000_000;
    private const long DemandLasts = 150_000;
    private const long TimeToClear = 900_000;

    private readonly Random random;
    private readonly Intersection intersection;
    private readonly FaultyCabinetLine line;
    private readonly Queue<Arrival> arrivals;
    private readonly List<Input> inputs = [new LinkUp()];
    private readonly Dictionary<TripKey, TripRecord> journal = [];
    private SiteRecord? site;
    private Controller? controller;
    private SignalCommand? lastCommand;
    private bool isDiskFull;
    private double radioLoss;
    private long faultEndsAt;
    private long wordIsTrueFrom;
    private long now = Start;

    /// <param name="told">What the controller is told of the intersection, if that differs from the ground.</param>
    public StreetWorld(Intersection intersection, int seed, Intersection? told = null)
    {
        random = new(Demand.Scatter(seed));
        this.intersection = told ?? intersection;
        line = new(random);
        Street = new(intersection, line);
        Judge = new(intersection, Street);
        Outlooks = new(Street.Cabinet, Judge.Faults);

        var load = 20 + random.Next(90);
        var volumes = intersection.Movements.Select(way => way.IsCrosswalk ? 50.0 : load);
        arrivals = new(Demand.Poisson([.. volumes], seed).TakeWhile(arrival => arrival.Time < DemandLasts));
        Connected = random.GetItems([0, 0.1, 0.5, 0.9, 1], 1)[0];
    }

    public MixedStreet Street { get; }

    public StreetJudge Judge { get; }

    public OutlookJudge Outlooks { get; }

    public double Connected { get; init; }

    public bool HasFaults { get; init; }

    /// <summary>What the controller thinks, for a failed test's message.</summary>
    public string Story => System.Text.Json.JsonSerializer.Serialize(new { controller?.Status, controller?.Groups });

    public HashSet<string> CabinetFaultsSeen { get; } = [];

    public void Run()
    {
        for (
            ;
            now < Start + DemandLasts + TimeToClear && (arrivals.Count > 0 || !Street.IsEmpty);
            now += MixedStreet.Step
        )
        {
            while (arrivals.TryPeek(out var next) && Start + next.Time <= now)
                Street.Add(arrivals.Dequeue(), NextKind(), takesItsTime: random.Next(3) == 0);
            if (now >= faultEndsAt)
                ChangeFault();

            Street.Move(now, Send);
            Judge.Look(now);
            Outlooks.Look(now);
            inputs.AddRange(line.Deliver(now));
            if (controller is not null)
                Step(controller);
            inputs.Clear();
        }
    }

    private UserKind NextKind()
    {
        if (random.NextDouble() >= Connected)
            return UserKind.Driver;
        return random.Next(6) == 0 ? UserKind.Plain : UserKind.Connected;
    }

    private void Send(string vehicle, Report report)
    {
        if (random.NextDouble() >= radioLoss)
            inputs.Add(new Reported(vehicle, report, now));
    }

    private void Step(Controller running)
    {
        if (running.Step(new(now, now), inputs) is { } changes && !isDiskFull)
        {
            site = changes.Site;
            foreach (var trip in changes.Trips)
                journal[trip.Key] = trip;
        }

        var output = running.Release(stored: !isDiskFull);
        if (line.Fault is CabinetFault.Slow or CabinetFault.SaysGreen)
            wordIsTrueFrom = now + Cadence.CabinetSilence;
        Outlooks.Hear(output.Lamps, now, isWordTrue: now >= wordIsTrueFrom);
        if (running.Status.Cabinet is { } fault)
            CheckNothingNewIn(output, fault);
        foreach (var outgoing in output.Commands.Where(_ => random.NextDouble() >= radioLoss))
            Street.Receive(outgoing.Vehicle, outgoing.Command, now);
        if (output.Signals is { } command)
            line.Post(lastCommand = command);

        // An operator looks at a detector that holds the zone, and finds it stuck.
        if (
            running.Status.Holdups!.Any(holdup => holdup.Vehicle == line.Victim)
            && !Street.Users.Any(user => user.Distance < 0)
        )
        {
            running.Step(new(now, now), [new Ordered("ops", new($"{now}", OrderAction.Clear, now, line.Victim))]);
            Assert.True(running.Release(stored: !isDiskFull).Results[0].Result.Done || isDiskFull);
        }
    }

    private void CheckNothingNewIn(Output output, string fault)
    {
        CabinetFaultsSeen.Add(fault);
        var opens = output.Signals?.Groups.Any(group =>
            group.Value.MeansGo() && lastCommand?.Groups[group.Key].MeansGo() != true
        );
        if (opens == true || output.Granted.Count > 0)
            Judge.Faults.Add($"At {now}, a grant or a green is given while the cabinet is {fault}.");
    }

    /// <summary>Ends the present fault, and may begin another.</summary>
    private void ChangeFault()
    {
        if (controller is null)
        {
            controller = new(
                intersection,
                new() { AnnouncesLamps = true },
                Samples.Planner(),
                new(site, [.. journal.Values]),
                new(now, now)
            );
            inputs.Add(new LinkUp());
        }

        line.Fault = CabinetFault.None;
        isDiskFull = false;
        radioLoss = 0;
        faultEndsAt = now + random.Next(1000, 15_000);
        if (HasFaults && arrivals.Count > 0 && random.Next(2) == 0)
            BeginFault(intersection.Signals!);
    }

    private void BeginFault(Signals signals)
    {
        switch (random.Next(8))
        {
            case 0:
                controller = null;
                faultEndsAt = now + random.Next(200, 6000);
                break;
            case 1:
                isDiskFull = true;
                break;
            case 2:
                radioLoss = random.NextDouble();
                break;
            default:
                line.Fault = random.GetItems(Enum.GetValues<CabinetFault>(), 1)[0];
                var isOfDetector = line.Fault is CabinetFault.DeadDetector or CabinetFault.StuckDetector;
                line.Victim = isOfDetector
                    ? signals.Detectors[random.Next(signals.Detectors.Count)].Id
                    : signals.Groups[random.Next(signals.Groups.Count)].Id;
                faultEndsAt += isOfDetector ? 40_000 : 0;
                break;
        }
    }
}
