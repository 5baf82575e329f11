using System.IO.Compression;
using CavController.Tests.Support;

namespace CavController.Tests.Files;

public sealed class CountTests : IDisposable
{
    private const string Counts = """
        Turning counts,
        DATE,TIME,INTID,NBL,EBT,WBR
        3/14/2025,="2300",7,1,*,*,
        3/14/2025,="2315",7,90,*,*,
        3/14/2025,="2330",7,2,3,*,
        3/14/2025,="2345",7,4,5,*,
        3/15/2025,="0000",7,6,7,*,
        3/15/2025,="0015",7,8,9,*,
        3/15/2025,="0030",7,1,1,*,
        3/15/2025,="0000",8,500,500,500,
        """;

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task The_peak_hour_is_the_busiest_whole_one_and_every_count_is_met_exactly_in_its_own_quarter()
    {
        var run = await GenerateAsync(
            Counts,
            "--site",
            "7",
            "--intersection",
            Samples.PathOf("config/four-way-turns.json")
        );

        Assert.Equal(
            "Missing throughout at this site, and left out: NBT, NBR, SBL, SBT, SBR, EBL, EBR, WBL, WBT, "
                + "WBR.\nThe peak hour, from 2025-03-14 23:30 to 2025-03-15 00:30: 44 vehicles.\n",
            run.Error
        );
        Assert.Equal(
            "south-left 0: 2, south-left 1: 4, south-left 2: 6, south-left 3: 8, west-straight 0: 3, "
                + "west-straight 1: 5, west-straight 2: 7, west-straight 3: 9",
            Totals(run)
        );
        Assert.Equal(
            run,
            await GenerateAsync(Counts, "--site", "7", "--intersection", Samples.PathOf("config/four-way-turns.json"))
        );
    }

    [Theory]
    [InlineData("the file has several sites; choose one. Known are: 7, 8.")]
    [InlineData("line 3 lacks EBT. Missing is not zero", "--site", "7", "--from", "23:00")]
    [InlineData(
        "there is no count from 2025-03-15 00:45 to 2025-03-15 01:30",
        "--site",
        "7",
        "--from",
        "2025-03-15 00:30"
    )]
    [InlineData("inside a 15-minute count", "--site", "7", "--from", "23:10")]
    [InlineData("no hour at this site is counted whole", "--site", "8")]
    public async Task What_is_missing_or_unclear_is_refused(string expected, params string[] flags)
    {
        var run = await GenerateAsync(Counts, flags);

        Assert.Equal(2, run.Status);
        Assert.Contains(expected, run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Missing_counts_are_left_out_only_on_request_and_with_a_word()
    {
        var run = await GenerateAsync(Counts, "--site", "7", "--from", "23:15", "--to", "23:45", "--allow-missing");

        Assert.Equal("EBT 1: 3, NBL 0: 90, NBL 1: 2", Totals(run));
        Assert.Contains("Missing, and left out: line 4 lacks EBT.", run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_counted_turn_that_the_intersection_lacks_is_a_fault() =>
        Assert.Contains(
            "no movement is known to be NBL",
            (await GenerateAsync(Counts, "--site", "7", "--intersection", Samples.FourWayFile)).Error,
            StringComparison.Ordinal
        );

    [Fact]
    public async Task A_workbook_with_real_dates_and_times_is_read()
    {
        const string Main = "xmlns='http://schemas.openxmlformats.org/spreadsheetml/2006/main'",
            Relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        string[] header = ["Date", "Time", "SBR"];
        var rows = Enumerable
            .Range(0, 4)
            .Select(i =>
                FormattableString.Invariant(
                    $"<row><c s='1'><v>45730</v></c><c s='2'><v>{(32 + i) / 96.0}</v></c><c><v>{i + 1}</v></c></row>"
                )
            );
        using (var zip = ZipFile.Open(folder["counts.xlsx"], ZipArchiveMode.Create))
        {
            Add(
                zip,
                "xl/workbook.xml",
                $"<workbook {Main} xmlns:r='{Relations}'><sheets><sheet "
                    + "name='A' sheetId='1' r:id='r1'/></sheets></workbook>"
            );
            Add(
                zip,
                "xl/_rels/workbook.xml.rels",
                "<Relationships xmlns='http://schemas.openxmlformats.org/package/2006/relationships'><Relationship "
                    + $"Id='r1' Type='{Relations}/worksheet' Target='a.xml'/></Relationships>"
            );
            Add(
                zip,
                "xl/styles.xml",
                $"<styleSheet {Main}><cellXfs><xf numFmtId='0'/><xf "
                    + "numFmtId='14'/><xf numFmtId='20'/></cellXfs></styleSheet>"
            );
            Add(
                zip,
                "xl/a.xml",
                "<worksheet "
                    + $"{Main}><sheetData><row>{string.Concat(header.Select(name => $"<c t='inlineStr'><is><t>{name}</t></is></c>"))}</row>{string.Concat(rows)}</sheetData></worksheet>"
            );
        }

        var run = await Run.OfAsync("generate", "--counts", folder["counts.xlsx"]);

        Assert.EndsWith(
            "The peak hour, from 2025-03-14 08:00 to 2025-03-14 09:00: 10 vehicles.\n",
            run.Error,
            StringComparison.Ordinal
        );
        Assert.Equal("SBR 0: 1, SBR 1: 2, SBR 2: 3, SBR 3: 4", Totals(run));

        static void Add(ZipArchive zip, string name, string text)
        {
            using var writer = new StreamWriter(zip.CreateEntry(name).Open());
            writer.Write(text);
        }
    }

    private static string Totals(Run run) =>
        string.Join(
            ", ",
            run.Out.Split('\n')[1..^1]
                .Select(row => row.Split(','))
                .CountBy(cells =>
                    $"{cells[2]} "
                    + $"{(int)(double.Parse(cells[1], System.Globalization.CultureInfo.InvariantCulture) / 900)}"
                )
                .Select(c => $"{c.Key}: {c.Value}")
                .Order(StringComparer.Ordinal)
        );

    private Task<Run> GenerateAsync(string counts, params string[] flags) =>
        Run.OfAsync(["generate", "--counts", folder.Write("counts.csv", counts), .. flags]);
}
