using CavController.Protocol;

namespace CavController.Daemon.Web;

/// <summary>What an operator should do about a holdup.</summary>
internal sealed record Remedy(string ToDo, bool EndsWithClear = false, bool EndsByItself = false)
{
    /// <param name="reason">One of <see cref="Reasons"/>.</param>
    public static Remedy For(string reason) =>
        reason switch
        {
            Reasons.Overdue or Reasons.Inside or Reasons.OrderEnded or Reasons.OffPath or Reasons.Unconfirmed => Clear(
                "Look at the conflict zone. Once it is not there, clear it."
            ),
            Reasons.Late => new("Nothing, if it gets out. Then check what it states of its drive."),
            Reasons.Twin or Reasons.Impossible => Clear(
                "Find the second vehicle, and give it its own id. Then clear it."
            ),
            Reasons.Missed or Reasons.EndedTrip => Clear(
                "Mend its subscription, or take it out of the lane and clear it."
            ),
            Reasons.Silent or Reasons.Offline or Reasons.Restarted or Reasons.Manual or Reasons.NotReady => Clear(
                "Bring it back, or take it away and clear it."
            ),
            Reasons.Occupied => Clear("Look at the conflict zone. If nobody is there, clear the detector."),
            Reasons.CannotHold or Reasons.OrderRefused => new(
                "Stop the robot if it drives, and give it another order."
            ),
            Reasons.Relay or Reasons.Misfit => new("Mend that cause. The daemon's log says more."),
            Reasons.Deadlock => new("Give one of the robots another order."),
            Reasons.Gridlock => new("If it lasts, send the first vehicle of one of those links elsewhere."),
            Reasons.UnusedGrants => new(
                "Look for something in its way that does not report, or for a drive that is worse than it states."
            ),
            Reasons.NoRoom or Reasons.WayBarred or Reasons.OtherTrip or Reasons.Cleared => new(
                "Wait. If it lasts, look at what is in its way.",
                EndsByItself: true
            ),
            _ => new("Mend its clock or its messages. The daemon's log says what is wrong with them."),
        };

    private static Remedy Clear(string toDo) => new(toDo, EndsWithClear: true);
}
