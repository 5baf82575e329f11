using CavController.Protocol;

namespace CavController.Vda5050.Relaying;

internal enum ObstacleKind
{
    /// <summary>Another robot stands on the way, or will.</summary>
    Stands,

    /// <summary>Another drives across it, or is ahead in the queue.</summary>
    Passes,

    /// <summary>Another must get past first, or neither could.</summary>
    GoesFirst,

    /// <summary>Those at the other end of a two-way lane have waited long.</summary>
    Turn,

    /// <summary>The robot would take the last place in a ring.</summary>
    Ring,
}

/// <summary>Why a robot is not let on.</summary>
internal sealed record Obstacle(ObstacleKind Kind, Course? Other)
{
    public string Detail
    {
        get
        {
            var other = $"robot {Ids.Quote(Other?.Robot ?? "")}";
            return Kind switch
            {
                ObstacleKind.Stands => $"It waits for {other}, which stands on its way, or will.",
                ObstacleKind.Passes => $"It waits for {other} to pass.",
                ObstacleKind.GoesFirst => $"It leaves room for {other}, or the two would block each other.",
                ObstacleKind.Turn => "It leaves the aisle to those who wait at its other end.",
                _ => "It would fill a ring, in which every robot waits for the next.",
            };
        }
    }
}
