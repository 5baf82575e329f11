using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Evidence;

/// <summary>
/// What is held against each name, across its trips. Every report that is not believed is counted here.
/// </summary>
internal sealed class SenderRecords(IntersectionState site, TripRegistry trips)
{
    /// <summary>Names with a record. As many again are kept for names with a live trip.</summary>
    private const int MaxSenders = 20_000;

    /// <summary>A reboot is one break in a sender's reports, and a bad position fix two: there and back.</summary>
    private const int BreaksOfATwin = 3;

    /// <summary>How long a record outlasts its last use. A robot's twin may speak only every 30 s.</summary>
    private const long Kept = 70_000;

    /// <summary>How long a doubt is held against a name: longer than an approach and its slot take.</summary>
    private const long SuspectFor = 30_000;

    private const long SweepPeriod = 1000;

    private readonly Dictionary<string, Sender> byName = [];
    private long sweptAt;

    /// <summary>The names that hold traffic up with no trip to show for it.</summary>
    public IEnumerable<(string Name, Cause Cause)> Suspects =>
        from named in byName
        let cause = SuspicionOf(named.Value)
        where cause is not null
        select (named.Key, cause);

    private long Monotonic => site.Clock.Monotonic;

    /// <summary>Why its waiting trip must not be granted; null if it may be.</summary>
    public Cause? DoubtAbout(string name)
    {
        if (!byName.TryGetValue(name, out var sender))
            return null;
        if (Monotonic < sender.WatchedUntil)
            return IsTwin(sender) ? Cause.Twin : sender.LastBreak;
        return sender.UntilNextReport;
    }

    /// <summary>
    /// Whether a grant would reach the road user that the trip describes, and be its only one. A sound plan has seen to
    /// that, but no grant rests on the plan alone.
    /// </summary>
    public bool MayBeGranted(Trip trip) =>
        trip is { State: TripState.Waiting, IsUnheard: false, WouldNotGo: false }
        && DoubtAbout(trip.Key.Vehicle) is null
        && !trips.HoldsAnotherSlot(trip);

    public bool IsTwin(string name) => byName.TryGetValue(name, out var sender) && IsTwin(sender);

    /// <summary>Whether something has lately hinted at a second sender in this name.</summary>
    public bool WasLatelyInDoubt(string name) =>
        byName.TryGetValue(name, out var sender) && Monotonic < sender.SuspectUntil;

    public bool AsksInVain(string name) =>
        byName.TryGetValue(name, out var sender) && Monotonic < sender.AsksInVainUntil;

    /// <summary>Counts a report that changes nothing.</summary>
    public void Count(string name, Cause cause) => site.Output.Doubts.Add(new(name, cause.Reason, cause.Detail));

    /// <summary>The sender gets no grant until a report of its own is believed again.</summary>
    public void Suspend(string name, Cause cause)
    {
        var sender = RecordOf(name);
        sender.UntilNextReport = cause;
        sender.SuspectUntil = Monotonic + SuspectFor;
    }

    /// <summary>
    /// The message may have named another movement, so its sender waits until it is understood again.
    /// </summary>
    public void MissMessageFrom(string name)
    {
        foreach (var trip in trips.Of(name))
        {
            trip.Contact.NoteSpoke();
            Suspend(name, Cause.Unread);
        }
    }

    public void Believe(string name) => byName.GetValueOrDefault(name)?.UntilNextReport = null;

    /// <summary>Notes a report that does not follow from the one before.</summary>
    /// <param name="silence">How long a second sender of this kind may take to speak again.</param>
    public void NoteBreak(string name, Cause cause, long silence)
    {
        Count(name, cause);
        var sender = RecordOf(name);
        sender.Breaks = Monotonic < sender.BreaksCountUntil ? sender.Breaks + 1 : 1;
        sender.BreaksCountUntil = Monotonic + (2 * silence);
        sender.LastBreak = cause;
        sender.SuspectUntil = Monotonic + SuspectFor;
    }

    /// <summary>Withholds grants until a second sender, if there is one, has had time to speak again.</summary>
    public void WatchForTwin(string name)
    {
        var sender = RecordOf(name);
        sender.WatchedUntil = IsTwin(sender) ? sender.BreaksCountUntil : Monotonic + Limits.Lateness;
    }

    /// <summary>
    /// For reports without <see cref="Report.SentAt"/>. One old time may be a repeat's, which is allowed.
    /// New times that keep arriving old are those of a clock that is behind.
    /// </summary>
    public bool IsClockBehind(string name, long time, bool isOld)
    {
        if (!isOld)
        {
            byName.GetValueOrDefault(name)?.OldTimes = 0;
            return false;
        }

        var sender = RecordOf(name);
        if (time > sender.LatestOldTime || sender.OldTimes == 0)
        {
            sender.OldTimes++;
            sender.LatestOldTime = time;
            sender.LatestOldTimeCameAt = Monotonic;
        }

        var isOnlyRepeating = Monotonic - sender.LatestOldTimeCameAt > Limits.Lateness;
        return sender.OldTimes > 1 && !isOnlyRepeating;
    }

    /// <summary>Notes a message that can lead to no trip.</summary>
    /// <param name="silence">How long such a sender may take to ask again.</param>
    public void NoteAskingInVain(string name, Cause cause, long silence = Limits.Lateness)
    {
        var sender = RecordOf(name);
        sender.InVain = cause;
        sender.IsDismissed &= Monotonic < sender.AsksInVainUntil;
        sender.AsksInVainUntil = Monotonic + silence;
    }

    public void NoteHindered(string name, Cause cause)
    {
        var sender = RecordOf(name);
        sender.Hindrance = cause;
        sender.HinderedUntil = Monotonic + Limits.Lateness;
    }

    /// <summary>It has been understood, so it no longer asks in vain.</summary>
    public void NoteUnderstood(string name) => byName.GetValueOrDefault(name)?.AsksInVainUntil = long.MinValue;

    /// <summary>An operator has dealt with it.</summary>
    public void Dismiss(string name)
    {
        if (byName.Remove(name, out var sender))
        {
            byName[name] = new()
            {
                UsedAt = Monotonic,
                InVain = sender.InVain,
                AsksInVainUntil = sender.AsksInVainUntil,
                IsDismissed = true,
            };
        }
    }

    public void Expire()
    {
        if (byName.Count == 0 || Math.Abs(Monotonic - sweptAt) < SweepPeriod)
            return;
        sweptAt = Monotonic;
        foreach (var (name, sender) in byName)
        {
            if (Math.Abs(Monotonic - sender.UsedAt) > Kept && trips.Of(name).Count == 0)
                byName.Remove(name);
        }
    }

    private bool IsTwin(Sender sender) => sender.Breaks >= BreaksOfATwin && Monotonic < sender.BreaksCountUntil;

    private Cause? SuspicionOf(Sender sender)
    {
        if (IsTwin(sender))
            return Cause.Twin;
        if (Monotonic < sender.HinderedUntil)
            return sender.Hindrance;
        return !sender.IsDismissed && Monotonic < sender.AsksInVainUntil ? sender.InVain : null;
    }

    private Sender RecordOf(string name)
    {
        if (!byName.TryGetValue(name, out var sender))
        {
            sender = new();
            if (byName.Count < MaxSenders || (byName.Count < 2 * MaxSenders && trips.Of(name).Count > 0))
                byName[name] = sender;
        }

        sender.UsedAt = Monotonic;
        return sender;
    }

    /// <summary>
    /// Instants are on the monotonic clock, but for <see cref="LatestOldTime"/>, which is the sender's own.
    /// </summary>
    private sealed class Sender
    {
        public long UsedAt { get; set; }

        public Cause? UntilNextReport { get; set; }

        public long SuspectUntil { get; set; } = long.MinValue;

        public int Breaks { get; set; }

        public long BreaksCountUntil { get; set; } = long.MinValue;

        public Cause? LastBreak { get; set; }

        public long WatchedUntil { get; set; } = long.MinValue;

        public int OldTimes { get; set; }

        public long LatestOldTime { get; set; }

        public long LatestOldTimeCameAt { get; set; }

        public Cause? InVain { get; set; }

        public long AsksInVainUntil { get; set; } = long.MinValue;

        public bool IsDismissed { get; set; }

        public Cause? Hindrance { get; set; }

        public long HinderedUntil { get; set; } = long.MinValue;
    }
}
