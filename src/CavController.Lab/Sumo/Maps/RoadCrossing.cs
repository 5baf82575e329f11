namespace CavController.Lab.Sumo.Maps;

/// <summary>A pedestrian crossing with lamps.</summary>
/// <param name="Roads">The edges that it leads across.</param>
/// <param name="Lamps">Its places among its signal's lamps: one, or one for each direction.</param>
/// <param name="Kerbs">The walking areas at its ends.</param>
internal sealed record RoadCrossing(RoadLane Lane, string[] Roads, string Signal, int[] Lamps, string[] Kerbs)
{
    public string Id => JunctionImport.Shortened(Lane.Id);
}
