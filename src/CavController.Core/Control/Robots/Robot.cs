using CavController.Protocol;

namespace CavController.Core.Control.Robots;

/// <summary>What is stored of a robot, beside its trip.</summary>
/// <param name="InDoubt">It may have restarted, so a claim that it no longer lists does not show that it has left.</param>
public sealed record RobotRecord(Stamp Stamp, Whereabouts Where, bool InDoubt);

/// <summary>What a trip has more when its vehicle is a robot, which promises no entry time.</summary>
internal sealed class Robot(RobotRecord record)
{
    /// <summary>A robot need speak only every 30 s.</summary>
    public const long Silence = 30_000 + Cadence.Silence;

    public Stamp Stamp { get; set; } = record.Stamp;

    public Whereabouts Where { get; set; } = record.Where;

    /// <inheritdoc cref="RobotRecord" path="/param[@name='InDoubt']"/>
    public bool InDoubt { get; set; } = record.InDoubt;

    /// <summary>Null if it no longer lists the trip's claim, or has not been heard since our own start.</summary>
    public ClaimState? Claim { get; set; }

    /// <summary>Whether it would move if it were let in.</summary>
    public bool IsReady { get; set; }

    /// <summary>Its turn has come sooner than it asked, on a guess that it stands in front of others.</summary>
    public bool WasMovedUp { get; set; }

    /// <summary>The <see cref="Sighted.OrderEndings"/> from before its grant, which say nothing of this crossing. Null after our own restart.</summary>
    public IReadOnlyList<string>? EarlierOrderEndings { get; set; }

    /// <summary>When it was last sent a grant.</summary>
    public long PermittedAt { get; set; }

    public RobotRecord ToRecord() => new(Stamp, Where, InDoubt);
}
