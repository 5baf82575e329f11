using System.Globalization;
using CsvHelper;

namespace CavController.Tests.Support;

/// <summary>A row of runs.csv.</summary>
internal sealed record RunRow(Dictionary<string, string> Cells)
{
    public string Control => Cells["control"];

    public bool IsOurs => Control.StartsWith("CavController", StringComparison.Ordinal);

    public double this[string column] => double.Parse(Cells[column], CultureInfo.InvariantCulture);
}

internal static class StudyOutput
{
    /// <summary>Runs a study into the folder "out", which must succeed.</summary>
    public static async Task<List<RunRow>> OfAsync(TempFolder folder, params string[] arguments)
    {
        var run = await Run.OfAsync(["simulate", "--out", folder["out"], .. arguments]);
        Assert.True(run.Status == 0, run.Error);
        return RowsOf(folder["out/runs.csv"]);
    }

    public static List<RunRow> RowsOf(string file)
    {
        using var csv = new CsvReader(new StreamReader(file), CultureInfo.InvariantCulture);
        return
        [
            .. from IDictionary<string, object> record in csv.GetRecords<dynamic>()
            select new RunRow(record.ToDictionary(cell => cell.Key, cell => (string)cell.Value)),
        ];
    }
}
