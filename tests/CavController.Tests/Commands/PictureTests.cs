using CavController.Tests.Support;

namespace CavController.Tests.Commands;

[FullRunOnly]
public sealed class PictureTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task The_experiment_writes_its_tables_charts_and_a_report_with_the_printed_figures_beside_ours()
    {
        var run = await Run.OfAsync("experiment", "--out", folder.Path, "--seeds", "1", "--cp-sat-limit", "0.05");

        Assert.True(run.Status == 0, run.Error);
        var report = await File.ReadAllTextAsync(folder["report.md"], TestContext.Current.CancellationToken);
        Assert.Contains(
            "| 4 | 206 (200) | 11.56 (26.32) | 1.070 (6.26) | 1.041 | 1.041 (unsolved) |",
            report,
            StringComparison.Ordinal
        );
        Assert.Equal(
            [1 + (25 * 3), 1 + (4 * 5), 1 + 11 + 1],
            Directory
                .GetFiles(folder.Path, "*.csv")
                .Order(StringComparer.Ordinal)
                .Select(file => File.ReadAllLines(file).Length)
        );
        Assert.Equal(
            4,
            Directory
                .GetFiles(folder.Path, "*.png")
                .Count(file =>
                    new FileInfo(file).Length > 10_000
                    && report.Contains(Path.GetFileName(file), StringComparison.Ordinal)
                )
        );
    }

    [Fact]
    public async Task A_schedule_and_an_intersection_are_drawn()
    {
        var arrivals = folder.Write("a.csv", "vehicle,time,movement\na,0,1\nb,0,2\n");

        await Run.OfAsync(
            "schedule",
            arrivals,
            "--intersection",
            Samples.FourWayFile,
            "--plot",
            folder["schedule.svg"]
        );
        await Run.OfAsync(
            "check",
            "--intersection",
            Samples.PathOf("config/t-junction.json"),
            "--plot",
            folder["tee.svg"]
        );

        Assert.Contains(
            "mean delay 0.50 s",
            await File.ReadAllTextAsync(folder["schedule.svg"], TestContext.Current.CancellationToken),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "south-left",
            await File.ReadAllTextAsync(folder["tee.svg"], TestContext.Current.CancellationToken),
            StringComparison.Ordinal
        );
    }
}
