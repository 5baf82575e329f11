using System.Globalization;
using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;
using CavController.Protocol;

namespace CavController.Core.Policies;

/// <summary>
/// Plays recorded arrivals to the daemon's own state machine, in virtual time, and collects the grants.
/// </summary>
/// <param name="arrivals">In order of time. Each is named by its index.</param>
internal sealed class RecedingRun(
    Intersection intersection,
    IReadOnlyList<Arrival> arrivals,
    SolveTally solves,
    Action<int>? progress
)
{
    /// <summary>After more milliseconds without a step, the controller would take itself to have been frozen.</summary>
    private const long LongestSkip = 1000;

    private readonly long[] entries = new long[arrivals.Count];
    private readonly List<Input> inputs = [new LinkUp()];
    private int arrived;
    private int granted;

    /// <summary>
    /// The end of the window that holds an instant. Windows count from time 0, and times may be negative.
    /// </summary>
    public static long WindowEnd(long time, long window)
    {
        var intoWindow = ((time % window) + window) % window;
        return time - intoWindow + window;
    }

    public long[] Entries(Planner planner, ScheduleOptions options)
    {
        if (arrivals.Count == 0)
            return entries;

        // The controller starts long before the first arrival, so its safe gap is over by then.
        var now = arrivals[0].Time - Limits.ReportAge;
        var control = new ControlOptions
        {
            Window = options.Window,
            Budget = options.Budget,
            MaxWait = options.MaxWait,
            AcceptsAnyAge = true,
        };
        var controller = new Controller(
            intersection
                .WithConfirmExit(false)
                .WithSignals(null)
                .WithVehicle(intersection.Vehicle with { Timed = null }),
            control,
            planner,
            Memory.FirstStart,
            new(now, now)
        );
        for (; granted < arrivals.Count; now = NextStep(controller, now, options.Window))
        {
            if (controller.IsIdle && inputs.Count == 0)
                now = Math.Max(now, WindowEnd(arrivals[arrived].Time, options.Window));
            ReportArrivals(now, room: Limits.VehiclesPerIntersection - controller.LiveTrips);
            controller.Step(new(now, now), inputs);
            inputs.Clear();
            Collect(controller.Release(stored: true));
        }

        return entries;
    }

    /// <summary>Recorded vehicles have no faults, so a step without an arrival or a grant would change nothing.</summary>
    private long NextStep(Controller controller, long now, long window)
    {
        var nextArrival = arrived < arrivals.Count ? arrivals[arrived].Time + 1 : long.MaxValue;
        var quietUntil = Math.Min(Math.Min(nextArrival, controller.NextGrantDue), now + LongestSkip);
        var windows = (quietUntil - now + window - 1) / window;
        return now + (window * Math.Max(1, windows));
    }

    private void ReportArrivals(long now, int room)
    {
        for (; arrived < arrivals.Count && arrivals[arrived].Time < now && inputs.Count < room; arrived++)
        {
            var name = arrived.ToString(CultureInfo.InvariantCulture);
            var (_, time, movement) = arrivals[arrived];
            var entry = new Report(ReportKind.Entry, name, Seq: 1, time)
            {
                Movement = intersection.Movements[movement].Id,
            };
            inputs.Add(new Reported(name, entry, now));
        }
    }

    private void Collect(Output output)
    {
        if (output.Solved is { } plan)
            solves.Add(plan);
        foreach (var (vehicle, command, isNewGrant) in output.Commands)
        {
            if (command.Kind is not (CommandKind.Advice or CommandKind.Grant))
                throw new InvalidOperationException($"A recorded arrival got a {command.Kind}: {command.Reason}.");
            if (!isNewGrant)
                continue;
            entries[int.Parse(vehicle, CultureInfo.InvariantCulture)] = command.EntryTime!.Value;
            granted++;
            progress?.Invoke(granted);
        }
    }
}
