namespace CavController.Protocol;

/// <summary>How a vehicle's drive falls short of one that does at once, and exactly, what it is told.</summary>
/// <param name="ResponseTime">Seconds: its dead time and its lag together, at most.</param>
/// <param name="Jerk">The fastest change of its acceleration, in m/s3; infinite for no limit.</param>
/// <param name="TimingError">Seconds by which it may be early or late anywhere on its way across.</param>
/// <param name="PositionError">Metres by which it may be further on or further back than it believes.</param>
public sealed record DriveTraits(double ResponseTime, double Jerk, double TimingError, double PositionError)
{
    /// <summary>That of a vehicle which states nothing. Written headways and clearances include its errors.</summary>
    public static DriveTraits Ideal { get; } =
        new(ResponseTime: 0, Jerk: double.PositiveInfinity, TimingError: 0.1, PositionError: 0);

    /// <summary>Whether it needs strength in reserve, to make up for lag or noise.</summary>
    public bool IsReal => ResponseTime > 0 || double.IsFinite(Jerk) || PositionError > 0;

    /// <summary>Its timing error in milliseconds, as a grant gives it.</summary>
    public int Tolerance => (int)Math.Round(TimingError * 1000);

    public static DriveTraits Of(Traits traits)
    {
        if (traits is { ResponseTime: null, Jerk: null, TimingError: null, PositionError: null })
            return Ideal;
        return new(
            traits.ResponseTime ?? Ideal.ResponseTime,
            traits.Jerk ?? Ideal.Jerk,
            traits.TimingError ?? Ideal.TimingError,
            traits.PositionError ?? Ideal.PositionError
        );
    }
}
