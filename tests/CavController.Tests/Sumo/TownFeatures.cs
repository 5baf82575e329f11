namespace CavController.Tests.Sumo;

/// <summary>What real maps have, and a plain random town lacks.</summary>
[Flags]
internal enum TownFeatures
{
    None = 0,

    /// <summary>Streets from 15 m on. The closest junctions become one large one.</summary>
    JoinedJunctions = 1,

    /// <summary>Buses stop just before a junction or just after it, and streets widen for turns.</summary>
    StopsAndTurnLanes = 2,

    /// <summary>One line, on the street or on a track of its own.</summary>
    Trams = 4,

    /// <summary>On the street, or on lanes of their own.</summary>
    Cyclists = 8,

    /// <summary>Vehicles move sideways within their lanes, and take time to change lane.</summary>
    Sublanes = 16,

    /// <summary>The others have human drivers, so the junctions keep their lamps.</summary>
    HalfConnected = 32,
}
