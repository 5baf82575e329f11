using CavController.Protocol;

namespace CavController.Core.Intersections;

/// <summary>One way through the intersection. Metres, and metres a second.</summary>
public sealed record Movement(string Id, string Lane, double ZoneLength, double Speed)
{
    /// <summary>From the edge of the control zone to the conflict zone, unhindered.</summary>
    public long TravelTime => Milliseconds.FromSeconds(ZoneLength / Speed);

    /// <summary>How a vehicle moves that says nothing of itself.</summary>
    public Motion Motion => new(Speed, Speed, Motion.DefaultAcceleration, Motion.DefaultBraking);
}
