using CavController.Core.Control;
using CavController.Core.Control.Planning;
using CavController.Core.Control.Robots;
using CavController.Core.Control.State;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;
using CavController.Daemon.Serving;
using CavController.Protocol;

namespace CavController.Tests.Simulation;

/// <summary>
/// The edge box: the real state machine, and around it a process, a disk, a clock and a link that all can fail.
/// </summary>
internal sealed class Box(
    Scenario scenario,
    Bug bug,
    Planner planner,
    Random random,
    Judge judge,
    Action<Outgoing> send,
    Action<Permit> permit,
    Action<string> trace
)
{
    private readonly Intersection intersection = bug switch
    {
        Bug.ClearanceOneMillisecondShort => OneMillisecondShort(scenario.Intersection),
        Bug.ForgetsMargin => scenario.Intersection.WithMargin(0),
        Bug.TakesPeopleForRunners => WithRunners(scenario.Intersection),
        _ => scenario.Intersection,
    };
    private readonly Dictionary<TripKey, TripRecord> trips = [];
    private readonly List<Input> inputs = [];
    private readonly List<TripKey> unconfirmed = [];
    private readonly Queue<(long At, TripKey Key)> timeouts = [];
    private Controller? controller;
    private OverloadDetector overload = null!;
    private SiteRecord? site;
    private bool hasHealed;
    private bool lost;
    private bool linked;
    private bool journalIsBehind;

    /// <summary>Its wall clock less the true time.</summary>
    public long ClockError { get; set; }

    public long DownUntil { get; private set; }

    public long FrozenUntil { get; set; }

    public long UnlinkedUntil { get; set; }

    public long DiskFullUntil { get; set; }

    /// <summary>When a crash last took the journal.</summary>
    public long JournalLostAt { get; private set; }

    /// <summary>Told of each report from inside whose step has been stored.</summary>
    public Action<Reported>? Stored { get; set; }

    /// <summary>Told of each step whose answers have all left.</summary>
    public Action<Output>? Sent { get; set; }

    /// <summary>Told of each step as it has ended, whatever then becomes of its answers.</summary>
    public Action<Controller, ClockReading, List<Input>, bool, Output>? Stepped { get; set; }

    /// <summary>The planned grants that the interlock has refused.</summary>
    public int Refusals { get; private set; }

    /// <summary>The steps in which it has asked vehicles to speak less.</summary>
    public int OverloadedSteps { get; private set; }

    public Status? Status => controller?.Status;

    public long Wall(long now) => World.Epoch + now + ClockError;

    public void Receive(Input input, long now)
    {
        if (controller is not null && now >= UnlinkedUntil)
            inputs.Add(input);
    }

    public void Tick(long now, Faults faults)
    {
        if (now < DownUntil || now < FrozenUntil)
            return;
        var clock = new ClockReading(Wall(now), now);
        hasHealed = now >= scenario.HealsAt;
        controller ??= Start(clock);
        Relink(now);
        while (timeouts.TryPeek(out var timeout) && timeout.At <= now)
        {
            inputs.Add(
                new Reported(
                    timeouts.Dequeue().Key.Vehicle,
                    new(ReportKind.Cancel, timeout.Key.Trip, 0, clock.Wall),
                    clock.Wall
                )
            );
        }

        overload.AddVerdicts(inputs, clock.Wall);
        var changes = controller.Step(clock, inputs);
        var fromInside = inputs.Count == 0 ? null : inputs.FindAll(input => input is Reported { Report.Distance: < 0 });
        var given = Stepped is null ? null : inputs.ToList();
        inputs.Clear();

        // Crashes seek out the steps that matter. They strike before the save, after it, or between any two commands.
        var crashes =
            random.NextDouble() < faults.Crashes * (changes?.MustOutlastPowerLoss == true ? 1 : World.Step / 1000.0);
        var stored = now >= DiskFullUntil;
        journalIsBehind |= !stored;
        var output = controller.Release(stored);
        Stepped?.Invoke(controller, clock, given!, stored, output);
        Refusals += output.Refusals.Count;
        OverloadedSteps += controller.IsOverloaded ? 1 : 0;
        output.Notices.ForEach(notice => trace(notice.Text));
        output.Doubts.ForEach(doubt => trace($"{doubt}"));
        var doneBeforeCrash = crashes ? random.Next(output.Commands.Count + output.Permits.Count + 2) : int.MaxValue;
        var savesFirst = bug != Bug.SendsBeforeSaving;
        if (savesFirst && doneBeforeCrash-- > 0 && stored)
            Save(changes);
        foreach (var outgoing in output.Commands.Where(_ => doneBeforeCrash-- > 0))
            Send(outgoing, now);
        foreach (var answer in output.Permits.Where(_ => doneBeforeCrash-- > 0 && linked && now >= UnlinkedUntil))
            permit(answer);
        if (doneBeforeCrash > 0 && linked && now >= UnlinkedUntil)
            Sent?.Invoke(output);
        if (!savesFirst && doneBeforeCrash > 0 && stored)
            Save(changes);
        if (stored && !crashes)
            fromInside?.ForEach(input => Stored?.Invoke((Reported)input));
        if (crashes)
            Crash(now, losesJournal: random.NextDouble() < faults.JournalLoss);
    }

    private static Intersection OneMillisecondShort(Intersection right) =>
        new(
            right.Id,
            right.Movements,
            right.Headway,
            [.. right.Conflicts.Select(c => c with { BAfterA = c.BAfterA - 1 })],
            right.ConfirmExit
        );

    private static Intersection WithRunners(Intersection right)
    {
        var movements = right.Movements.Select(way => way.IsCrosswalk ? way with { Track = null } : way);
        var conflicts = right.Conflicts.Select(one =>
            right.Movements[one.B].IsCrosswalk ? one with { AAfterB = 1000 } : one
        );
        return new(right.Id, [.. movements], right.Headway, [.. conflicts], right.ConfirmExit)
        {
            Signals = right.Signals,
        };
    }

    private Controller Start(ClockReading clock)
    {
        overload = new(scenario.Control.Tick);
        return new(intersection, scenario.Control, new(site, [.. trips.Values], lost), clock, PlanStageFor);
    }

    private IPlanStage PlanStageFor(Site served)
    {
        var real = new PlanStage(served, planner);
        return scenario.PlansAtRandom ? new RandomPlanner(served, real, () => hasHealed, random) : real;
    }

    /// <summary>The controller learns of a dead link a moment late.</summary>
    private void Relink(long now)
    {
        if (linked && (now < UnlinkedUntil ? random.Next(5) == 0 : unconfirmed.Count > 0))
        {
            inputs.Insert(0, new LinkDown([.. unconfirmed]));
            unconfirmed.Clear();
            linked = false;
        }
        else if (!linked && now >= UnlinkedUntil)
        {
            inputs.Insert(0, new LinkUp());
            linked = true;
        }
    }

    private void Save(Changes? changes)
    {
        if (changes is null)
            return;
        site = changes.Site;
        lost = false;
        journalIsBehind = false;
        foreach (var trip in changes.Trips)
            trips[trip.Key] = trip;
    }

    private void Send(Outgoing outgoing, long now)
    {
        if (outgoing.IsNewGrant && bug == Bug.FreesSlotOnTimeout)
            timeouts.Enqueue((now + 100, new(outgoing.Vehicle, outgoing.Command.Trip!)));
        if (linked && now >= UnlinkedUntil)
            send(outgoing);
        else if (outgoing.IsNewGrant)
            unconfirmed.Add(new(outgoing.Vehicle, outgoing.Command.Trip!));
    }

    private void Crash(long now, bool losesJournal)
    {
        if (losesJournal || journalIsBehind)
            judge.Forgive(journalLost: losesJournal);
        controller = null;
        linked = false;
        DownUntil = now + random.Next(random.Next(3) == 0 ? 6000 : 600);
        unconfirmed.Clear();
        trace($"crash until {DownUntil}{(losesJournal ? ", and the journal is lost" : "")}");
        if (!losesJournal)
            return;
        site = null;
        lost = true;
        JournalLostAt = now;
        trips.Clear();
    }
}
