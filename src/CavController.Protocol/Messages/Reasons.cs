namespace CavController.Protocol;

/// <summary>The stable codes in <see cref="Command.Reason"/>.</summary>
public static class Reasons
{
    // A message is rejected.
    public const string Malformed = "malformed", TooLarge = "too-large", BadId = "bad-id", BadValue = "bad-value";
    public const string UnknownMovement = "unknown-movement", UnknownClass = "unknown-class";
    public const string Clock = "clock", TooOld = "too-old", Rate = "rate", Full = "full";

    // A grant is withheld or revoked.
    public const string Paused = "paused", Closed = "closed", Blocked = "blocked", Journal = "journal";
    public const string VehicleAhead = "vehicle-ahead", OtherTrip = "other-trip", Silent = "silent", NoRoom = "no-room";
    public const string Missed = "missed", Overdue = "overdue", Changed = "changed", Link = "link", Cleared = "cleared";

    // A report is not believed, or its sender is in doubt.
    public const string Stale = "stale", Impossible = "impossible", Twin = "twin", Unread = "unread", Inside = "inside";

    // A lane stands, in the status only.
    public const string EndedTrip = "ended-trip", UnusedGrants = "unused-grants", Unconfirmed = "unconfirmed";

    // Only of VDA 5050 robots.
    public const string Version = "version", NotReady = "not-ready", Offline = "offline", Restarted = "restarted";
    public const string Manual = "manual", OrderEnded = "order-ended", OffPath = "off-path";
}
