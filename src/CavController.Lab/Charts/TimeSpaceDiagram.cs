using System.ComponentModel;
using CavController.Core;
using CavController.Core.Policies;
using CavController.Vehicle;
using ScottPlot;

namespace CavController.Lab.Charts;

/// <summary>A schedule, lane by lane: each vehicle's way to its slot, on the vehicle library's speed profile.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class TimeSpaceDiagram
{
    /// <summary>More would only blacken the picture.</summary>
    public const int MaxVehicles = 600;

    /// <summary>Times further from 0 than this are taken for Unix times, and shown from the first arrival.</summary>
    private const long LongestPlainTime = 100_000_000;

    private const int StepsPerVehicle = 80;
    private const int Width = 1600;
    private const int LaneHeight = 230;

    public static void Save(Schedule schedule, string path)
    {
        var intersection = schedule.Intersection;
        var shown = Enumerable.Range(0, Math.Min(schedule.Entries.Length, MaxVehicles)).ToList();
        var origin =
            shown.Count > 0 && Math.Abs(schedule.Arrivals[0].Time) > LongestPlainTime ? schedule.Arrivals[0].Time : 0;
        var (from, to) =
            shown.Count == 0
                ? (0, 1)
                : (Seconds(schedule.Arrivals[0].Time), shown.Max(i => Seconds(schedule.Entries[i])));
        var panels = shown
            .GroupBy(i => intersection.LaneOf(schedule.Arrivals[i].Movement))
            .OrderBy(lane => lane.Key)
            .Select(Panel)
            .DefaultIfEmpty(new())
            .ToList();
        var part = shown.Count < schedule.Entries.Length ? $"the first {shown.Count} of " : "";
        var vehicles = Plural.Of(schedule.Entries.Length, "vehicle");
        var title =
            $"{intersection.Id}: {part}{vehicles}, mean delay {schedule.MeanDelaySeconds:0.00} s. "
            + "Metres to the conflict zone, by lane; grey marks are conflicting entries.";
        panels[0].Title(title, Canvas.TitleSize);
        panels[^1].XLabel(origin == 0 ? "Time, s" : "Time from the first arrival, s", Canvas.AxisLabelSize);
        foreach (var panel in panels)
        {
            panel.Layout.Fixed(
                new PixelPadding(
                    left: 75,
                    right: 15,
                    bottom: panel == panels[^1] ? 55 : 30,
                    top: panel == panels[0] ? 40 : 10
                )
            );
        }
        Canvas.Save(path, Width, LaneHeight * panels.Count, columns: 1, panels);

        double Seconds(long time) => Milliseconds.ToSeconds(time - origin);

        Plot Panel(IGrouping<int, int> lane)
        {
            var plot = Canvas.Panel("", "", intersection.Lanes[lane.Key]);
            var movements = lane.Select(i => schedule.Arrivals[i].Movement).Distinct().Order().ToList();
            var zone = movements.Max(movement => intersection.Movements[movement].ZoneLength);
            foreach (var i in lane)
            {
                plot
                    .Add.ScatterLine(
                        Trajectory(i).ToList(),
                        Canvas.Colour(lane.Key + movements.IndexOf(schedule.Arrivals[i].Movement))
                    )
                    .LineWidth = 1.3f;
            }
            var foes = shown
                .Except(lane)
                .Where(i =>
                    movements.Exists(movement => intersection.Separation(schedule.Arrivals[i].Movement, movement) > 0)
                )
                .ToList();
            if (foes.Count > 0)
            {
                plot.Add.Markers(
                    foes.ConvertAll(i => new Coordinates(Seconds(schedule.Entries[i]), 0)),
                    MarkerShape.VerticalBar,
                    size: 16,
                    Colors.Gray
                );
            }
            var rightMargin = (to - from) / 100;
            var topMargin = zone / 15;
            plot.Axes.SetLimits(left: from, right: to + rightMargin, bottom: zone, top: -topMargin);
            return plot;
        }

        IEnumerable<Coordinates> Trajectory(int vehicle)
        {
            var movement = intersection.Movements[schedule.Arrivals[vehicle].Movement];
            var time = Seconds(schedule.Arrivals[vehicle].Time);
            var entry = Seconds(schedule.Entries[vehicle]);
            var distance = movement.ZoneLength;
            var speed = movement.Speed;
            var step = (entry - time) / StepsPerVehicle;
            for (var i = 0; i < StepsPerVehicle && step > 0; i++, time += step)
            {
                yield return new(time, distance);
                var next = SpeedProfile
                    .Toward(intersection.UsualMotion(movement), distance, speed, entry - time, step)
                    .Speed;
                distance = Math.Max(0, distance - ((speed + next) / 2 * step));
                speed = next;
            }

            yield return new(entry, 0);
        }
    }
}
