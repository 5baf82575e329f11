using CavController.Core.Control.Lamps;
using CavController.Core.Control.Trips;

namespace CavController.Core.Control.Planning.Greens;

/// <summary>All that the search for greens knows. Its times are seconds from now.</summary>
/// <param name="Clearances">From the red of the first group to the green of the second.</param>
/// <param name="Lanes">Those that give way to nobody come first.</param>
internal sealed record StageProblem(PlannedGroup[] Groups, double[,] Clearances, PlannedLane[] Lanes)
{
    /// <summary>The groups that show green.</summary>
    public required Stage Open { get; init; }

    /// <summary>The groups for people.</summary>
    public required Stage Walks { get; init; }

    /// <summary>The groups that cannot have green for now.</summary>
    public required Stage Barred { get; init; }

    /// <summary>The groups whose green has ended, with none since for those who were waiting for that.</summary>
    public required Stage OwingTurn { get; init; }

    /// <summary>A stage as it begins: without the turns that follow once its people are across.</summary>
    public Stage StartOf(Stage stage)
    {
        var rivals = Stage.AllRed;
        foreach (var walk in stage & Walks)
            rivals |= Groups[walk].Rivals;
        return stage - (rivals - Walks);
    }
}

/// <summary>A signal group as the plan finds it.</summary>
internal sealed record PlannedGroup(double MinGreen, double Amber, double ShortestRed)
{
    /// <summary>The groups that cannot have green with it.</summary>
    public required Stage Rivals { get; init; }

    /// <summary>The groups that it gives way to.</summary>
    public required Stage Priorities { get; init; }

    /// <summary>The groups that give way to it.</summary>
    public required Stage Turns { get; init; }

    /// <inheritdoc cref="GroupLamp.WaitsForTurn"/>
    public required bool WaitsForTurn { get; init; }

    /// <summary>When its green began, if it shows one. Otherwise when its red began, or will.</summary>
    public required double ChangedAt { get; init; }

    /// <summary>Slots and people in the zone allow it no green before this.</summary>
    public required double FreeFrom { get; init; }

    /// <summary>Its call must have its green by then. Infinite if it has none.</summary>
    public required double LatestStart { get; init; }
}

/// <summary>A lane or a crosswalk: those who are known to be in it, and the stream that is expected behind them.</summary>
/// <param name="Group">Null if it has no lamp.</param>
/// <param name="Users">Front first.</param>
internal sealed record PlannedLane(int? Group, PlannedUser[] Users, double Headway)
{
    /// <summary>Nobody leaves it before this.</summary>
    public double FreeFrom { get; init; }

    /// <summary>What giving way to oncoming traffic adds to its headway, on average.</summary>
    public double WaitForGap { get; init; }

    /// <summary>Its first has stood through some of its green.</summary>
    public bool HasStalled { get; init; }

    /// <summary>Vehicles a second.</summary>
    public double Flow { get; init; }

    /// <summary>When the first that is not known yet could arrive.</summary>
    public double FlowFrom { get; init; }

    /// <summary>If that stream is nearly all connected: the groups that keep it from its slots.</summary>
    public Stage? FlowBarredBy { get; init; }

    /// <summary>Whether anybody is known to be in it who cannot go without a green.</summary>
    public bool HasDrivers { get; } = Array.Exists(Users, user => user.Slot is null || user.NeedsBoth);

    /// <summary>The same, or some are to be expected.</summary>
    public bool NeedsLamp => HasDrivers || (Flow > 0 && FlowBarredBy is null);
}

/// <summary>Somebody who has yet to be let in.</summary>
/// <param name="Arrival">When it could enter, if nobody were in its way.</param>
/// <param name="Weight">How many times its delay counts.</param>
internal sealed record PlannedUser(double Arrival, double Weight)
{
    /// <summary>Null for one that is not connected.</summary>
    public Trip? Trip { get; init; }

    /// <summary>It goes on a green of its group.</summary>
    public bool SeesLamps { get; init; } = true;

    /// <summary>Null if it can have no slot.</summary>
    public PlannedSlot? Slot { get; init; }

    /// <summary>It needs a slot, and that must lie in a green of its group.</summary>
    public bool NeedsBoth { get; init; }

    /// <summary>If it stands, and moves off only on its green: the time from that green to its entry.</summary>
    public double RunUp { get; init; }

    /// <param name="roads">The groups of vehicles that have green.</param>
    /// <param name="isGreen">Its own is among them.</param>
    public bool MayHaveSlot(Stage roads, bool isGreen) =>
        Slot?.BarredBy.Meets(roads) == false && (isGreen || !NeedsBoth);
}

/// <summary>What a slot and the lamps ask of each other.</summary>
/// <param name="BarredBy">The groups across its way.</param>
/// <param name="AfterRed">By group: from its red to the entry.</param>
/// <param name="BeforeGreen">By group: from the entry to its green.</param>
/// <param name="Lead">From its grant to its entry.</param>
internal sealed record PlannedSlot(Stage BarredBy, double[] AfterRed, double[] BeforeGreen, double Lead);
