namespace CavController.Protocol;

/// <summary>The codes that the vehicle library puts in <see cref="Report.Reason"/>. A vehicle may use its own.</summary>
public static class CancelReasons
{
    public const string Revoked = "revoked";
    public const string Late = "late";
    public const string Early = "early";
    public const string Speed = "speed";
    public const string WayBarred = "way-barred";
    public const string SlowLink = "slow-link";
    public const string MapDiffers = "map-differs";
    public const string Inside = "inside";
    public const string TurnedAway = "turned-away";
    public const string NotLinedUp = "not-lined-up";

    /// <returns>What a code means, as a sentence about the vehicle; null for a vehicle's own code.</returns>
    public static string? Explain(string reason) =>
        reason switch
        {
            Revoked => "Its grant was revoked.",
            Late => "It could not reach its slot in time: it was held up, or is weaker than it states.",
            Early => "It could not slow down enough for its slot.",
            Speed => "It could not reach the granted speed.",
            WayBarred => "It saw that its way was barred.",
            SlowLink => "Its round trips are too slow for it to know the controller's time.",
            MapDiffers => "Its map is not the controller's.",
            Inside => "It was in the conflict zone already.",
            TurnedAway => "It went another way, or went by a green lamp.",
            NotLinedUp => "It had left its lane, or did not know where it was.",
            _ => null,
        };
}
