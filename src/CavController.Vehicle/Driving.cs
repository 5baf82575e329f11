namespace CavController.Vehicle;

/// <summary>What all of the library takes for granted about driving.</summary>
internal static class Driving
{
    /// <summary>Seconds that a follower keeps behind its leader.</summary>
    public const double Reaction = 1;

    /// <summary>Metres a second below which a vehicle counts as standing.</summary>
    public const double Standing = 0.1;

    public const double MillisecondsPerSecond = 1000;
}
