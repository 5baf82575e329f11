using System.ComponentModel;

namespace CavController.Lab.Sumo.Maps;

/// <param name="Foes">
/// For each of <paramref name="InsideLanes"/>, a row of 0 and 1 that reads from right to left.
/// </param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record RoadJunction(string Id, string Type, string[] InsideLanes, string[] Foes)
{
    public bool HasSignal => Type.StartsWith("traffic_light", StringComparison.Ordinal);

    /// <summary>Like <see cref="Foes"/>, but only those to which it gives way.</summary>
    internal string[] Responses { get; init; } = [];

    public bool AreFoes(RoadLink a, RoadLink b) => IsSet(Foes, IndexOf(a), IndexOf(b));

    internal bool AreFoes(RoadLink link, RoadCrossing crossing) =>
        IsSet(Foes, IndexOf(link), Array.IndexOf(InsideLanes, crossing.Lane.Id));

    internal bool GivesWay(RoadLink link, RoadLink to) => IsSet(Responses, IndexOf(link), IndexOf(to));

    internal bool HasFoes(RoadLink link) =>
        Foes.ElementAtOrDefault(IndexOf(link))?.Contains('1', StringComparison.Ordinal) == true;

    /// <returns>-1 for a link of another junction.</returns>
    internal int IndexOf(RoadLink link) => Array.FindIndex(InsideLanes, id => link.Via.Any(lane => lane.Id == id));

    private static bool IsSet(string[] rows, int row, int column) =>
        rows.ElementAtOrDefault(row) is { } bits && column >= 0 && column < bits.Length && bits[^(column + 1)] == '1';
}
