namespace CavController.Core.Control.Robots;

public enum PermitKind
{
    Queued,
    Granted,
    Revoked,
    Rejected,
}

/// <summary>The answer to one <see cref="Claim"/>.</summary>
/// <param name="LeaseEnd">Of a grant, on the robot's own clock.</param>
public readonly record struct Permit(string Robot, string Claim, PermitKind Kind, long? LeaseEnd = null)
{
    /// <summary>It is for the relay, and not for the robot itself.</summary>
    public bool IsRelayed { get; init; }

    /// <summary>Of the grant of an aisle to the relay: it is only for the robots that are inside already.</summary>
    public bool AdmitsNoMore { get; init; }
}
