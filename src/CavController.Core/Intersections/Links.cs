namespace CavController.Core.Intersections;

/// <summary>A road to a neighbouring intersection.</summary>
/// <param name="Movements">Those that lead into it, by index.</param>
public sealed record OutboundLink(string Id, string To, IReadOnlyList<int> Movements);

/// <summary>A road from a neighbouring intersection.</summary>
/// <param name="Movements">Those that it leads to, by index.</param>
/// <param name="Length">Metres from the neighbour's conflict zone to ours.</param>
/// <param name="Lanes">At its narrowest.</param>
public sealed record InboundLink(string Id, string From, IReadOnlyList<int> Movements, double Length, int Lanes);

/// <summary>An intersection's links. A movement is in one of each kind at most.</summary>
public sealed record Links(IReadOnlyList<InboundLink> Inbound, IReadOnlyList<OutboundLink> Outbound)
{
    public static Links None { get; } = new([], []);
}
