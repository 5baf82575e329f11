namespace CavController.Adapters;

/// <summary>What a relay is told, beside the intersections.</summary>
/// <param name="Prefixes">One pair for each fleet manager.</param>
internal sealed record RelaySetup(IReadOnlyList<RelayPrefixes> Prefixes)
{
    /// <summary>Empty if the zones were not imported with one.</summary>
    public IReadOnlyList<FloorPlan> Floors { get; init; } = [];

    /// <summary>The maps that robots drive on, and that have no zones.</summary>
    public IReadOnlyList<string> OtherMaps { get; init; } = [];

    /// <summary>By the manufacturer's name in the topics.</summary>
    public IReadOnlyDictionary<string, MakerHabits> Makers { get; init; } = new Dictionary<string, MakerHabits>();
}

/// <summary>The topic levels before the manufacturer, on each side of the relay.</summary>
internal sealed record RelayPrefixes(string Fleet, string Robot);

/// <summary>Where the robots of one maker differ from what is safest to assume.</summary>
internal sealed record MakerHabits
{
    /// <summary>
    /// They want the node at which an update begins as it was, with its actions, and do not run those again.
    /// </summary>
    public bool RepeatsJoiningActions { get; init; }

    /// <summary>Their sensors stop them behind a robot on their way, also where that bends or forks.</summary>
    public bool FollowsRoundBends { get; init; }
}
