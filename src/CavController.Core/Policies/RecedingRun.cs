using System.Globalization;
using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;
using CavController.Protocol;

namespace CavController.Core.Policies;

/// <summary>Plays recorded arrivals to the daemon's own state machine, in virtual time, and collects the grants.</summary>
internal static class RecedingRun
{
    /// <summary>The end of the window that holds an instant. Windows count from time 0.</summary>
    public static long WindowEnd(long time, long window) => time - (((time % window) + window) % window) + window;

    public static long[] Entries(
        Intersection intersection, Planner planner, IReadOnlyList<Arrival> arrivals, ScheduleOptions options, SolveTally solves, Action<int>? progress)
    {
        var entries = new long[arrivals.Count];
        if (arrivals.Count == 0)
            return entries;

        // The controller starts long before the first arrival, so its safe gap is over by then.
        var now = arrivals[0].Time - Limits.ReportAge;
        var control = new ControlOptions { Window = options.Window, Budget = options.Budget, MaxWait = options.MaxWait, AcceptsAnyAge = true };
        var controller = new Controller(intersection.WithConfirmExit(false), control, planner, Memory.FirstStart, new(now, now));
        List<Input> inputs = [new LinkUp()];
        for (int arrived = 0, granted = 0; granted < arrivals.Count; now += options.Window)
        {
            if (controller.IsIdle && inputs.Count == 0)
                now = Math.Max(now, WindowEnd(arrivals[arrived].Time, options.Window));
            for (; arrived < arrivals.Count && arrivals[arrived].Time < now && controller.LiveTrips + inputs.Count < Limits.VehiclesPerIntersection; arrived++)
                inputs.Add(EntryOf(intersection, arrivals[arrived], arrived.ToString(CultureInfo.InvariantCulture), now));

            controller.Step(new(now, now), inputs);
            var output = controller.Release(stored: true);
            inputs.Clear();
            if (output.Solved is { } plan)
                solves.Add(plan);
            foreach (var (vehicle, command, isNewGrant) in output.Commands)
            {
                if (command.Kind is not (CommandKind.Advice or CommandKind.Grant))
                    throw new InvalidOperationException($"A recorded arrival got a {command.Kind}: {command.Reason}.");
                if (!isNewGrant)
                    continue;
                entries[int.Parse(vehicle, CultureInfo.InvariantCulture)] = command.EntryTime!.Value;
                progress?.Invoke(granted + 1);
                granted++;
            }
        }

        return entries;
    }

    private static Reported EntryOf(Intersection intersection, Arrival arrival, string name, long now) =>
        new(name, new(ReportKind.Entry, name, 1, arrival.Time) { Movement = intersection.Movements[arrival.Movement].Id }, now);
}
