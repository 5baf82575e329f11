namespace CavController.Protocol;

/// <summary>The stable codes in <see cref="Command.Reason"/>.</summary>
public static class Reasons
{
    // A message is rejected.
    public const string Malformed = "malformed";
    public const string TooLarge = "too-large";
    public const string BadId = "bad-id";
    public const string BadValue = "bad-value";
    public const string UnknownMovement = "unknown-movement";
    public const string UnknownClass = "unknown-class";
    public const string Clock = "clock";
    public const string TooOld = "too-old";
    public const string Rate = "rate";
    public const string Full = "full";

    // A grant is withheld or revoked.
    public const string Paused = "paused";
    public const string Closed = "closed";
    public const string Blocked = "blocked";
    public const string Journal = "journal";
    public const string VehicleAhead = "vehicle-ahead";
    public const string OtherTrip = "other-trip";
    public const string Silent = "silent";
    public const string NoRoom = "no-room";
    public const string Gridlock = "gridlock";
    public const string WayBarred = "way-barred";
    public const string Missed = "missed";
    public const string Overdue = "overdue";
    public const string Changed = "changed";
    public const string Link = "link";
    public const string Cleared = "cleared";
    public const string Signal = "signal";
    public const string Cabinet = "cabinet";

    // Only of a cabinet and its detectors.
    public const string Dark = "dark";
    public const string Disobedient = "disobedient";
    public const string Stuck = "stuck";
    public const string Chattering = "chattering";
    public const string Occupied = "occupied";
    public const string UnknownGroup = "unknown-group";
    public const string UnknownDetector = "unknown-detector";

    // A report is not believed, or its sender is in doubt.
    public const string Stale = "stale";
    public const string Impossible = "impossible";
    public const string Twin = "twin";
    public const string Unread = "unread";
    public const string Inside = "inside";
    public const string Late = "late";

    // A lane stands, in the status only.
    public const string EndedTrip = "ended-trip";
    public const string UnusedGrants = "unused-grants";
    public const string Unconfirmed = "unconfirmed";

    // Only of VDA 5050 robots.
    public const string Version = "version";
    public const string NotReady = "not-ready";
    public const string Offline = "offline";
    public const string Restarted = "restarted";
    public const string Manual = "manual";
    public const string OrderEnded = "order-ended";
    public const string OffPath = "off-path";

    // Only of the relay, and of the robots whose orders it passes.
    public const string CannotHold = "cannot-hold";
    public const string Deadlock = "deadlock";
    public const string Misfit = "misfit";
    public const string OrderRefused = "order-refused";
    public const string Relay = "relay";
}
