using CavController.Core;
using CavController.Protocol;

namespace CavController.Daemon.Incidents;

/// <summary>An incident's page: what needed attention, and then each minute as a picture and in words. It has no script.</summary>
internal sealed class IncidentReport(string intersection, Story story)
{
    private const long Panel = Milliseconds.PerMinute;
    private const long PanelsBeginOn = 10_000;

    private readonly Dictionary<StoryLine, int> numbers = story
        .Highlights.Index()
        .ToDictionary(
            line => line.Item,
            line => line.Index,
            (IEqualityComparer<StoryLine>)ReferenceEqualityComparer.Instance
        );

    public string ToHtml() =>
        Html.Of(
                $"""
                <!doctype html>
                <html lang="en">
                <head>
                <meta charset="utf-8">
                <meta name="viewport" content="width=device-width, initial-scale=1">
                <title>Incident at {intersection}</title>
                <link rel="icon" href="data:,">
                <style>{Html.FromResource(typeof(IncidentReport), "incident-report")}</style>
                </head>
                <body>
                <h1>Incident at {intersection}</h1>
                <p>From {Times.Whole(story.From!.Value)} to {Times.Whole(story.Until)}. {Verdict()}</p>
                {(story.Flaws.Count == 0 ? Html.None : Html.List(story.Flaws))}
                <h2>What needed attention</h2>
                {Highlights()}
                <h2>What happened</h2>
                <p>Repeats are left out. The controller knows a vehicle only by what it reports.{Shortened()}</p>
                {Picture.Legend}
                {Panels()}
                </body>
                </html>

                """
            )
            .ToString();

    private string Verdict() =>
        story.Flaws.Count == 0
            ? "Played through the state machine again, it gives the same commands. So these are the beliefs that it had."
            : "This story is not whole:";

    private string Shortened() =>
        story.ToldFrom > story.From
            ? $" It is told from {Times.OfDay(story.ToldFrom)} on. For an earlier time, use incident --until."
            : "";

    private Html Highlights()
    {
        if (story.Highlights.Count == 0)
            return Html.Of($"<p>There was no alarm and no order.</p>");

        var items =
            from line in story.Highlights
            let time = line.At >= story.ToldFrom
                ? Html.Of($"""<a href="#line{numbers[line]}">{Times.Exact(line.At)}</a>""")
                : Html.Of($"{Times.Whole(line.At)}")
            select Html.Of($"<li>{time} {line.Text}</li>");
        return Html.Of($"<ul>{items}</ul>");
    }

    /// <summary>By the minutes that have lines or trips, so a clock that was stepped by years adds no more of them.</summary>
    private IEnumerable<Html> Panels()
    {
        var origin = story.ToldFrom / PanelsBeginOn * PanelsBeginOn;
        var lines = story.Lines.ToLookup(line => Math.Max(0, line.At - origin) / Panel);
        var usual = Enumerable
            .Range(0, (int)Math.Clamp((story.Until - origin) / Panel, 0, 10) + 1)
            .Select(minute => (long)minute);
        foreach (var minute in usual.Union(lines.Select(group => group.Key)).Order())
        {
            var start = origin + (minute * Panel);
            var picture = new Picture(story.Traces, start, start + Panel);
            if (picture.IsEmpty && !lines.Contains(minute))
                continue;

            var alarms = lines[minute].Where(line => line.Kind == LineKind.Alarm);
            yield return Html.Of(
                $"""
                <h3>From {Times.OfDay(start)}</h3>
                <figure>{(picture.IsEmpty ? Html.None : picture.Draw(alarms))}</figure>
                <table>
                <tr><th>Time</th><th>Who</th><th>Kind</th><th>What</th></tr>
                {lines[minute].Select(Row)}
                </table>
                """
            );
        }
    }

    private Html Row(StoryLine line)
    {
        var kind = line.Kind.ToString().ToLowerInvariant();
        var anchor = numbers.TryGetValue(line, out var number) ? Html.Of($" id=\"line{number}\"") : Html.None;
        var who = line.Who is null ? "" : Ids.Quote(line.Who)[1..^1];
        return Html.Of(
            $"""<tr class="{kind}"{anchor}><td>{Times.Exact(line.At)}</td><td>{who}</td><td>{kind}</td><td>{line.Text}</td></tr>"""
        );
    }
}
