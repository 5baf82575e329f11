using CavController.Core.Policies;
using CavController.Vehicle;
using ScottPlot;

namespace CavController.Lab.Charts;

/// <summary>A schedule, lane by lane: each vehicle's way to its slot, on the vehicle library's speed profile.</summary>
public static class TimeSpaceDiagram
{
    /// <summary>More would only blacken the picture.</summary>
    public const int MaxVehicles = 600;

    private const int Steps = 80;

    public static void Save(Schedule schedule, string path)
    {
        var intersection = schedule.Intersection;
        var shown = Enumerable.Range(0, Math.Min(schedule.Entries.Length, MaxVehicles)).ToList();
        var origin = shown.Count > 0 && Math.Abs(schedule.Arrivals[0].Time) > 100_000_000 ? schedule.Arrivals[0].Time : 0;
        var (from, to) = shown.Count == 0 ? (0, 1) : (Seconds(schedule.Arrivals[0].Time), shown.Max(i => Seconds(schedule.Entries[i])));
        var panels = shown.GroupBy(i => intersection.LaneOf(schedule.Arrivals[i].Movement)).OrderBy(lane => lane.Key).Select(Panel).DefaultIfEmpty(new()).ToList();
        var part = shown.Count < schedule.Entries.Length ? $"the first {shown.Count} of " : "";
        panels[0].Title($"{intersection.Id}: {part}{schedule.Entries.Length} vehicles, mean delay {schedule.MeanDelaySeconds:0.00} s. Metres to the conflict zone, by lane; grey marks are conflicting entries.", 16);
        panels[^1].XLabel(origin == 0 ? "Time, s" : "Time from the first arrival, s", 14);
        foreach (var panel in panels)
            panel.Layout.Fixed(new PixelPadding(75, 15, panel == panels[^1] ? 55 : 30, panel == panels[0] ? 40 : 10));
        Canvas.Save(path, 1600, 230 * panels.Count, columns: 1, panels);

        double Seconds(long time) => (time - origin) / 1000.0;

        Plot Panel(IGrouping<int, int> lane)
        {
            var plot = Canvas.Panel("", "", intersection.Lanes[lane.Key]);
            var movements = lane.Select(i => schedule.Arrivals[i].Movement).Distinct().Order().ToList();
            var zone = movements.Max(m => intersection.Movements[m].ZoneLength);
            foreach (var i in lane)
                plot.Add.ScatterLine(Trajectory(i).ToList(), Canvas.Colour(lane.Key + movements.IndexOf(schedule.Arrivals[i].Movement))).LineWidth = 1.3f;
            var foes = shown.Except(lane).Where(i => movements.Exists(m => intersection.Separation(schedule.Arrivals[i].Movement, m) > 0)).ToList();
            if (foes.Count > 0)
                plot.Add.Markers(foes.ConvertAll(i => new Coordinates(Seconds(schedule.Entries[i]), 0)), MarkerShape.VerticalBar, 16, Colors.Gray);
            plot.Axes.SetLimits(from, to + ((to - from) / 100), zone, -zone / 15);
            return plot;
        }

        IEnumerable<Coordinates> Trajectory(int vehicle)
        {
            var movement = intersection.Movements[schedule.Arrivals[vehicle].Movement];
            var (time, entry, distance, speed) = (Seconds(schedule.Arrivals[vehicle].Time), Seconds(schedule.Entries[vehicle]), movement.ZoneLength, movement.Speed);
            var step = (entry - time) / Steps;
            for (var i = 0; i < Steps && step > 0; i++, time += step)
            {
                yield return new(time, distance);
                var next = SpeedProfile.Toward(intersection.UsualMotion(movement), distance, speed, entry - time, step).Speed;
                (distance, speed) = (Math.Max(0, distance - ((speed + next) / 2 * step)), next);
            }

            yield return new(entry, 0);
        }
    }
}
