using CavController.Protocol;

namespace CavController.Daemon.Incidents;

/// <summary>
/// A time-distance picture in SVG. Below it, a row for each lane shows who had the conflict zone, and one for each signal
/// group its lamps.
/// </summary>
internal sealed class Picture
{
    private const int Width = 1000;
    private const int Left = 130;
    private const int Top = 24;
    private const int ZoneEdge = 270;
    private const int Bottom = 300;
    private const int RowHeight = 20;
    private const int FirstRow = Bottom + 28;
    private const int LaneStyles = 6;
    private const int MostNamed = 25;
    private const int LongestLabel = 18;
    private const long BetweenTicks = 10_000;

    private readonly Traces traces;
    private readonly long from;
    private readonly long until;
    private readonly List<Trace> trips;
    private readonly List<string> lanes;
    private readonly double metresBetweenTicks;
    private readonly double farthest;

    public Picture(Traces traces, long from, long until)
    {
        (this.traces, this.from, this.until) = (traces, from, until);
        trips = [.. traces.Trips.Where(trip => trip.BeganAt < until && trip.LastLiveAt >= from)];
        lanes = [.. traces.Trips.Select(trip => trip.Lane).Distinct().Order(StringComparer.Ordinal)];
        var points = trips.SelectMany(trip => trip.Points).Where(point => point.IsBelieved);
        var reach = points.Select(point => point.Distance).Append(5).Max();
        metresBetweenTicks = ((double[])[1, 2, 5, 10, 20, 50, 100, 200]).FirstOrDefault(
            step => reach / step <= 6,
            1000
        );
        farthest = Math.Ceiling(reach / metresBetweenTicks) * metresBetweenTicks;
    }

    public static Html Legend =>
        Html.Of(
            $"""
            <p class="legend">A dot is a report that was believed, and ✕ one that was not. A dashed line leads to the granted
            entry ◆, and ▼ is a revoke. In the rows below, a bar lasts from an entry until the exit; it is hollow while the
            vehicle is overdue. Lamps show G for green, A for amber, and ? while the cabinet is not heard; red is a thin line.
            An upright line with ! is an alarm.</p>
            """
        );

    public bool IsEmpty => trips.Count == 0 && traces.Lamps.Count == 0;

    private int Height => FirstRow + (RowHeight * (lanes.Count + traces.Lamps.Count));

    public Html Draw(IEnumerable<StoryLine> alarms) =>
        Html.Of(
            $"""
            <svg viewBox="0 0 {Width} {Height}" role="img" aria-label="Each vehicle's distance to the conflict zone against time">
            {Axes()}
            <svg x="{Left}" width="{Width - Left}" height="{Height}">
            {trips.Select(Trip)}
            {traces.Lamps.Values.SelectMany(LampRow)}
            {alarms.Select(Alarm)}
            </svg>
            </svg>
            """
        );

    private static double RowY(int row) => FirstRow + (row * RowHeight);

    private static string Label(string name) => name.Length > LongestLabel ? $"…{name[^(LongestLabel - 1)..]}" : name;

    private double X(long time) =>
        Math.Round(Math.Clamp((time - (double)from) / (until - from), -10, 10) * (Width - Left), 1);

    private double Y(double distance) =>
        Math.Round(Math.Clamp(ZoneEdge - (distance / farthest * (ZoneEdge - Top)), 4, Bottom), 1);

    private IEnumerable<Html> Axes()
    {
        yield return Html.Of(
            $"""<rect class="zone" x="{Left}" y="{ZoneEdge}" width="{Width - Left}" height="{Bottom - ZoneEdge}"/>"""
        );
        yield return Html.Of($"""<text class="end" x="{Left - 8}" y="{Bottom - 6}">conflict zone</text>""");
        for (var metres = 0.0; metres <= farthest; metres += metresBetweenTicks)
        {
            yield return Html.Of($"""<path class="grid" d="M{Left} {Y(metres)}H{Width}"/>""");
            yield return Html.Of($"""<text class="end" x="{Left - 8}" y="{Y(metres) + 4}">{metres} m</text>""");
        }

        for (var time = from; time < until; time += BetweenTicks)
        {
            yield return Html.Of($"""<path class="grid" d="M{Left + X(time)} {Top}V{Height}"/>""");
            yield return Html.Of($"""<text x="{Left + X(time) + 3}" y="{Bottom + 16}">{Times.OfDay(time)}</text>""");
        }

        var names = lanes.Select(lane => (lane, Style: $"lane{lanes.IndexOf(lane) % LaneStyles}"));
        foreach (
            var (row, (name, style)) in names.Concat(traces.Lamps.Keys.Select(group => ($"lamp {group}", ""))).Index()
        )
        {
            yield return Html.Of(
                $"""<text class="end {style}" x="{Left - 8}" y="{RowY(row) + 12}">{Label(name)}</text>"""
            );
        }
    }

    private Html Trip(Trace trip)
    {
        var believed = trip.Points.Where(point => point.IsBelieved).OrderBy(point => point.Time).ToList();
        var line = string.Join(' ', believed.Select(point => $"{X(point.Time)},{Y(point.Distance)}"));
        return Html.Of(
            $"""
            <g class="lane{lanes.IndexOf(trip.Lane) % LaneStyles}"><title>{Ids.Quote(
                trip.Vehicle
            )}, lane {trip.Lane}</title>
            <polyline points="{line}"/>
            {trip.Points.Where(point => point.Time >= from && point.Time <= until).Select(Dot)}
            {MarksOf(trip, believed)}
            </g>
            """
        );
    }

    private Html Dot(TracePoint point) =>
        point.IsBelieved
            ? Html.Of($"""<circle cx="{X(point.Time)}" cy="{Y(point.Distance)}" r="2"/>""")
            : Sign("✕", X(point.Time), Y(point.Distance));

    private static Html Sign(string sign, double x, double y) =>
        Html.Of($"""<text class="sign" x="{x}" y="{y + 4}">{sign}</text>""");

    private IEnumerable<Html> MarksOf(Trace trip, List<TracePoint> believed)
    {
        if (trip.IsInTrouble || trips.Count <= MostNamed)
        {
            var first = believed.FirstOrDefault(point => point.Time >= from, believed[^1]);
            var name = Label(Ids.Quote(trip.Vehicle));
            yield return Html.Of(
                $"""<text x="{Math.Max(0, X(first.Time)) + 4}" y="{Y(first.Distance) - 5}">{name}</text>"""
            );
        }

        if (trip.GrantedEntry is not { } granted)
            yield break;

        var last = believed.LastOrDefault(point => point.Time <= granted, believed[0]);
        yield return Html.Of(
            $"""<path class="planned" d="M{X(last.Time)} {Y(last.Distance)}L{X(granted)} {ZoneEdge}"/>"""
        );
        yield return Sign("◆", X(granted), ZoneEdge);
        if (trip.RevokedAt is { } revokedAt)
        {
            yield return Sign(
                "▼",
                X(revokedAt),
                Y(believed.LastOrDefault(point => point.Time <= revokedAt, last).Distance) - 10
            );
        }

        var row = lanes.IndexOf(trip.Lane);
        var end = trip.LeftAt ?? trip.LastLiveAt;
        if ((trip.LeftAt ?? trip.OverdueAt) is not null || trip.LastLiveAt > granted)
            yield return Bar("held", row, trip.EnteredAt ?? granted, Math.Min(end, trip.OverdueAt ?? end));
        if (trip.OverdueAt is { } overdueAt)
            yield return Bar("overdue", row, overdueAt, end);
    }

    private Html Bar(string style, int row, long start, long end) =>
        Html.Of(
            $"""<rect class="{style}" x="{X(start)}" y="{RowY(row) + 2}" width="{Math.Max(0, Math.Round(X(end) - X(start), 1))}" height="12"/>"""
        );

    private IEnumerable<Html> LampRow(List<(long From, Aspect? Shown)> changes, int group)
    {
        var row = lanes.Count + group;
        foreach (
            var ((start, shown), end) in changes.Zip(changes.Skip(1).Select(next => next.From).Append(traces.Until))
        )
        {
            if (end < from || start > until)
                continue;
            if (shown == Aspect.Red)
            {
                yield return Html.Of($"""<path class="red" d="M{X(start)} {RowY(row) + 8}H{X(end)}"/>""");
                continue;
            }

            var (style, letter) = shown switch
            {
                Aspect.Green or Aspect.Yield => ("green", "G"),
                Aspect.Amber => ("amber", "A"),
                Aspect.Dark => ("unknown", "dark"),
                _ => ("unknown", "?"),
            };
            yield return Bar(style, row, start, end);
            yield return Html.Of($"""<text x="{Math.Max(0, X(start)) + 3}" y="{RowY(row) + 12}">{letter}</text>""");
        }
    }

    private Html Alarm(StoryLine alarm) =>
        Html.Of(
            $"""<g class="alarm"><title>{alarm.Text}</title><path d="M{X(alarm.At)} 16V{Height}"/>{Sign("!", X(alarm.At), 8)}</g>"""
        );
}
