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

    // Only of VDA 5050 robots, in the journal and the counts of rejected messages.
    public const string Inside = "inside", Version = "version";
}
