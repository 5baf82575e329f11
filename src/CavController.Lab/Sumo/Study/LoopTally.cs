using System.ComponentModel;

namespace CavController.Lab.Sumo.Study;

/// <summary>What the closed loop itself has counted.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class LoopTally
{
    public int Entries { get; set; }

    /// <summary>The largest gap between a grant and the actual entry, in milliseconds.</summary>
    public double EntryError { get; set; }

    /// <summary>Entries without a grant, or along another path than the granted one.</summary>
    public int Trespasses { get; set; }

    /// <summary>Trips that were cancelled and started again.</summary>
    public int Restarts { get; set; }

    /// <summary>Entries that were further from their grant than the tolerance.</summary>
    public int MistimedEntries { get; set; }

    /// <summary>The times that a vehicle took another route, as its way did not open.</summary>
    internal int Detours { get; set; }

    /// <summary>The grants that reached their vehicles.</summary>
    public int Grants { get; internal set; }

    /// <summary>Those of them that were cancelled, by the vehicles' reasons.</summary>
    public SortedDictionary<string, int> GivenBack { get; } = new(StringComparer.Ordinal);

    /// <summary>
    /// The least seconds from one body's leaving a place in a junction to the arrival of one from another lane. Null
    /// if no two came within ten seconds.
    /// </summary>
    public double? LeastPostEncroachment { get; internal set; }

    /// <summary>Who those two were, and when and where.</summary>
    public string? ClosestPair { get; internal set; }

    /// <summary>In m/s2, of a connected vehicle that was near one of our junctions.</summary>
    public double HardestBraking { get; internal set; }

    /// <summary>By intersection.</summary>
    public Dictionary<string, JunctionTally> Junctions { get; } = [];

    /// <summary>What an inspector has found wrong with our lamps, in a sentence each.</summary>
    internal List<string> BrokenLampRules { get; } = [];

    public bool WasGivenUp { get; set; }

    /// <summary>
    /// The vehicles that SUMO found in a collision while we drove them. It has collisions of its own, at junctions that
    /// it runs.
    /// </summary>
    public HashSet<string> CollidedWhileDriven { get; } = [];

    /// <summary>The pairs whose bodies touched in a junction, by our own check.</summary>
    public HashSet<(string, string)> Contacts { get; } = [];
}

/// <summary>What was counted at one intersection.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class JunctionTally
{
    public int Entries { get; set; }

    /// <summary>The seconds that all vehicles have lost in its control zones and across it.</summary>
    public double Delay { get; set; }
}
