using CavController.Core;
using CavController.Lab.Charts;
using CavController.Lab.Files;
using CavController.Lab.Sumo.Rivals;
using CavController.Lab.Sumo.Study;

namespace CavController.Lab.Studies.Report;

/// <summary>A study as one page for a client. It has its pictures in it, and loads nothing.</summary>
/// <param name="assumptions">What is particular to this study.</param>
internal sealed class ReportPage(string title, Study study, List<RunResult> results, List<string> assumptions)
{
    private const int MaxPictures = 8;
    private const int PictureSide = 720;
    private const int MaxListedFaults = 20;

    private static readonly string[] Method =
    [
        "Delay is the time that a trip loses against free driving, plus its wait to enter the network. A trip that has "
            + "not finished counts with its delay so far.",
        "Every control has the same trips for each seed. That, the share of connected vehicles, and the program that "
            + "each signal ran are checked after every run.",
        "A figure is a mean over the seeds, and ± gives its 95% interval by Student's t. A longest or a least figure is "
            + "the mean of each run's. Differences are taken seed by seed. The intervals cover chance alone, not errors "
            + "of the model or of the count.",
        "The signals keep the minimum greens, ambers, clearances and walking times that CavController's own lamps must "
            + "keep. They are not coordinated with their neighbours, or timed for this demand. A scenario's own control keeps its own times.",
        "The best baseline has the least mean delay. One that failed or locked up is not compared. The floor lets "
            + "vehicles pass through each other, and is no control.",
        "An approach's delay is what its vehicles lose on it, in the junction, and for 150 m beyond. Its level of "
            + "service takes the Highway Capacity Manual's limits for signals under every control: A to 10 s, B to 20, "
            + "C to 35, D to 55, E to 80, and then F.",
        "The 95% queue is the distance from the junction to the rear of the last vehicle under 5 km/h, in the worst "
            + "lane, that is not exceeded for 95% of the time until the last departure. It cannot be longer than the road in the model.",
        "A collision is a pair of bodies that touch, by SUMO's check or by a referee that judges every control alike. "
            + "Simulated collisions show where a layout or a phasing leaves too little room. They are no forecast of crashes.",
        "A post-encroachment time runs from when a vehicle has left a place in the junction to when one from another "
            + "lane reaches it. A time to collision is how soon two would have met, had both kept their speeds. Neither "
            + "counts people. A least time of 10 s, or of 5 s to collision, means that no two came closer than that.",
        "The baselines move in SUMO's default steps, with which they lose less time. CavController needs its ballistic "
            + "steps, in which every driver closes up later and harder. That alone shortens the rear-end times to collision.",
        "A wait at the kerb is the time that a person stands at the studied crossings. A person's time loss also counts "
            + "walking slowly, anywhere.",
        "Fuel and CO₂ are by SUMO's emission model, over the whole trip.",
    ];

    private readonly List<Comparison> comparisons = Comparison.Of(results);

    private StudyCharts Charts => field ??= new(comparisons);

    public string ToHtml() =>
        Html.Of(
                $"""
                <!DOCTYPE html>
                <html lang="en">
                <head>
                <meta charset="utf-8">
                <meta name="viewport" content="width=device-width, initial-scale=1">
                <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
                <title>Study of {title}</title>
                <style>{Html.FromResource(typeof(ReportPage), "report.css")}</style>
                </head>
                <body>
                <h1>Study of {title}</h1>
                {Introduction()}
                <h2>Result</h2>
                {comparisons.Select(Summary)}
                {Faults()}
                {Sweeps()}
                <h2>Where CavController loses</h2>
                {comparisons.Select(all => Losses.In(all, StudiedLeg.AllIn(all, study.Sites)))}
                <h2>The junction</h2>
                {Pictures()}
                <h2>Assumptions</h2>
                {Html.List(assumptions)}
                {comparisons.Select(Details)}
                <h2>Method</h2>
                {Html.List(Method)}
                </body>
                </html>

                """
            )
            .ToString();

    private static Html Summary(Comparison all)
    {
        var marks = all.Ours!.Marks.Any() ? $" Note that it {string.Join(", and ", all.Ours.Marks)}." : "";
        var delay = Measure.Delay.WithUnit(all.Ours.Of(Measure.Delay)!.Value);
        var lines = all.Verdict().Select(line => Html.Of($"<br>{line}"));
        return Html.Of($"<p><b>At {all.Name}, the mean delay under CavController is {delay}.{marks}</b>{lines}</p>");
    }

    private Html Introduction()
    {
        var seeds = results.DistinctBy(run => run.Population.Seed).Count();
        var precision =
            seeds > 1
                ? Html.Of($"<p>Each control was simulated with {seeds} seeds, and ± gives the 95% interval.</p>")
                : Html.Of(
                    $"""<p class="warning">Each control was simulated once, so no figure has an interval. Give --seeds 5 or more before you rely on a difference.</p>"""
                );
        return Html.Of(
            $"""
            <p>CavController tells each connected vehicle when to enter a junction, and serves everyone else with lamps.
            This report compares it with other controls on the same traffic, in {Plural.Of(results.Count, "run")} of the
            traffic simulator SUMO.</p>
            {precision}
            """
        );
    }

    private Html Faults()
    {
        var faults = (
            from run in results
            let fault = run.Failure ?? run.Doubt
            where fault is not null
            select $"{Rival.NameOf(run.Control, run.Phasing)}: {fault}"
        )
            .Distinct()
            .Take(MaxListedFaults)
            .ToList();
        return faults.Count == 0
            ? Html.None
            : Html.Of($"""<div class="warning"><p>These runs cannot be compared:</p>{Html.List(faults)}</div>""");
    }

    private IEnumerable<Html> Sweeps()
    {
        yield return Html.Picture(Charts.DelayByShare(), "Mean delay against the connected share, for each control");
        var more = Charts.HasShares ? "" : " One share was studied; --connected 0,0.5,1 studies three.";
        yield return Html.Of($"<p>Each signal is drawn in its best phasing.{more}</p>");
        if (Charts.HasScales)
            yield return Html.Picture(Charts.DelayByDemand(), "Mean delay against the demand, for each control");
    }

    private IEnumerable<Html> Pictures()
    {
        var all = study.Intersections.Values.SelectMany(own => own.Values).DistinctBy(one => one.Id).ToList();
        foreach (
            var intersection in all.Where(one => one.Movements.Any(way => way.Track is not null)).Take(MaxPictures)
        )
        {
            var picture = Canvas.ToPng(PictureSide, PictureSide, IntersectionDrawing.Layout(intersection));
            yield return Html.Picture(picture, $"Junction {intersection.Id} from above");
        }

        var rest = all.Count > MaxPictures ? $" Only {MaxPictures} of the {all.Count} junctions are drawn." : "";
        yield return Html.Of(
            $"""
            <p>Each line is a way across, in the colour of the lane that it comes from. The black bars are stop lines, and
            a dashed line is a crosswalk. North is up, if it is on the map.{rest}</p>
            """
        );
    }

    private Html Details(Comparison all)
    {
        var tables = new ReportTables(all);
        var sites = StudiedLeg.AllIn(all, study.Sites).GroupBy(leg => leg.Leg.Site).ToList();
        var approaches = sites.Select(site =>
            sites.Count == 1
                ? Html.Of($"{tables.ByApproach([.. site])}")
                : Html.Of(
                    $"<details><summary>Approaches of junction {site.Key}</summary>{tables.ByApproach([.. site])}</details>"
                )
        );
        return Html.Of(
            $"""
            <h2>All controls at {all.Name}</h2>
            {Html.Picture(Charts.DelayByControl(all), "Mean delay under each control; the next table has the figures")}
            {tables.Delay()}
            {approaches}
            {tables.StopsAndFuel()}
            {tables.Safety()}
            {Html.Picture(Charts.Encroachments(all), "How many passages have each post-encroachment time or less")}
            """
        );
    }
}
