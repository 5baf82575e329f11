using System.ComponentModel;
using CavController.Lab.Files;

namespace CavController.Lab.Counts;

/// <summary>One interval at one site.</summary>
/// <param name="Counts">By <see cref="CountFile.Turns"/>, all classes together; null where one is missing.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record CountRow(int Line, string Site, DateTime Start, int?[] Counts)
{
    private readonly IReadOnlyDictionary<Tally, int?>? tallies;

    public TimeSpan Length { get; init; } = CountFile.Interval;

    public DateTime End => Start + Length;

    /// <summary>All that was counted, by class and with any further turns. One that is missing is null, or absent.</summary>
    public IReadOnlyDictionary<Tally, int?> Tallies
    {
        get => tallies ?? CountFile.Turns.Zip(Counts).ToDictionary(pair => new Tally(pair.First), pair => pair.Second);
        init => tallies = value;
    }

    public int Total => Tallies.Values.Sum() ?? 0;
}

/// <summary>Reads turning counts: a row for each interval, a column for each of NBL, NBT, NBR and so on.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class CountFile
{
    /// <summary>The bound and the turn, at a crossing of four legs. Northbound traffic comes from the south leg.</summary>
    public static IReadOnlyList<string> Turns { get; } =
    [.. from bound in "NSEW" from turn in "LTRU" select $"{bound}B{turn}"];

    /// <summary>The usual one, for a file that does not show its own.</summary>
    public static TimeSpan Interval { get; } = TimeSpan.FromMinutes(15);

    /// <summary>Stands for the day in a file without dates.</summary>
    public static DateTime NoDate => DateTime.UnixEpoch;

    public static List<CountRow> Read(TextFile file) => Read(file, notices: []);

    /// <param name="notices">Told what was left out or assumed.</param>
    /// <returns>In order of time.</returns>
    public static List<CountRow> Read(TextFile file, ICollection<string> notices)
    {
        var layout = CountLayout.Of(file);
        return new CountIntervals(file.Name, layout, notices).RowsOf(new CountReader(file, layout, notices).Read());
    }
}
