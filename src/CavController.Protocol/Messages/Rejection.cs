namespace CavController.Protocol;

/// <summary>Why a message is not accepted, and as much of it as the answer needs and could be read.</summary>
public sealed record Rejection(string Reason, string Detail, string? Trip = null, long? Seq = null, long? SentAt = null)
{
    /// <summary>
    /// With the movement and the distance, it shows a vehicle that is inside, whatever else is wrong.
    /// </summary>
    public long? Time { get; init; }

    public string? Movement { get; init; }

    public double? Distance { get; init; }

    public static Rejection Of(Report report, string reason, string detail) =>
        new(reason, detail, report.Trip, report.Seq, report.SentAt)
        {
            Time = report.Time,
            Movement = report.Movement,
            Distance = report.Distance,
        };
}
