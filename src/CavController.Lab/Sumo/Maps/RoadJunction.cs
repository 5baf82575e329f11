namespace CavController.Lab.Sumo.Maps;

/// <param name="Foes">
/// For each of <paramref name="InsideLanes"/>, a row of 0 and 1 that reads from right to left.
/// </param>
public sealed record RoadJunction(string Id, string Type, string[] InsideLanes, string[] Foes)
{
    public bool HasSignal => Type.StartsWith("traffic_light", StringComparison.Ordinal);

    public bool AreFoes(RoadLink a, RoadLink b)
    {
        var row = Foes.ElementAtOrDefault(IndexOf(a)) ?? "";
        var column = IndexOf(b);
        return column >= 0 && column < row.Length && row[^(column + 1)] == '1';
    }

    internal bool HasFoes(RoadLink link) =>
        Foes.ElementAtOrDefault(IndexOf(link))?.Contains('1', StringComparison.Ordinal) == true;

    private int IndexOf(RoadLink link) => Array.FindIndex(InsideLanes, id => link.Via.Any(lane => lane.Id == id));
}
