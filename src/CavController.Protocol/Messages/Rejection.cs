namespace CavController.Protocol;

/// <summary>Why a message is not accepted, and as much of it as the answer needs and could be read.</summary>
public sealed record Rejection(string Reason, string Detail, string? Trip = null, long? Seq = null, long? SentAt = null)
{
    public static Rejection Of(Report report, string reason, string detail) => new(reason, detail, report.Trip, report.Seq, report.SentAt);
}
