using CavController.Core.Control.State;
using CavController.Core.Interlock;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Lamps;

/// <summary>
/// One signal group: what its lamps are told, and what they are known to show. Its hold in the interlock lasts from its
/// green until the cabinet has confirmed red and a clearance has run. Each time is counted from the cabinet's word.
/// </summary>
internal sealed class GroupLamp(int index, SignalGroup group, bool isForPeople, Interlocking interlock, StepClock clock)
{
    /// <summary>What a forecast allows for a command to reach the lamps, and for their state to come back.</summary>
    public const long RoundTrip = 200;

    /// <summary>How long the lamps may take to follow a command.</summary>
    private const long LongestLag = Cadence.CabinetSilence;

    private const long Never = long.MinValue / 2;

    private Aspect toldBefore;

    /// <summary>When the cabinet first showed what it is told now.</summary>
    private long? obeyedAt;

    /// <summary>Until then, a command for green may be valid on the cabinet's clock.</summary>
    private long greenIsValidUntil = Never;

    public int Index => index;

    public SignalGroup Group => group;

    public Way Way => Way.OfGroup(index);

    /// <summary>In the interlock, this stands for those whom a detector shows in the conflict zone.</summary>
    public object Occupants { get; } = new();

    /// <summary>All of its movements are crosswalks.</summary>
    public bool IsForPeople => isForPeople;

    public Aspect Told { get; private set; }

    public long ToldAt { get; private set; } = Never;

    /// <summary>When it was last told green.</summary>
    public long OpenedAt { get; private set; } = Never;

    /// <summary>Null while the cabinet is not heard.</summary>
    public Aspect? Shown { get; private set; }

    /// <summary>When the cabinet's last word on it was true, at the latest.</summary>
    public long ShownAt { get; private set; } = Never;

    /// <summary>When the present run of red began. A green that is still on its way could end it.</summary>
    public long? ShownRedAt { get; private set; }

    /// <summary>Whether the cabinet has shown red when no command for green could still be on its way.</summary>
    public bool StaysRed { get; private set; }

    /// <summary>Null unless the interlock has the proof that its lamps are red.</summary>
    public long? RedSince => interlock.HoldOf(this)?.Proof?.Time;

    /// <summary>Somebody who entered on its green may still be in the conflict zone, however long ago that was.</summary>
    public bool IsOccupied => interlock.HoldOf(Occupants) is not null;

    /// <summary>When its oldest call came; null if none waits.</summary>
    public long? CalledAt { get; private set; }

    /// <summary>It has been told green, and the cabinet has not confirmed red since.</summary>
    public bool MayBeOpen { get; private set; }

    public bool IsOpen => Told.MeansGo();

    /// <summary>For how long its lamps are known to have shown this green.</summary>
    public long? GreenFor => IsOpen ? clock.Now - obeyedAt : null;

    public bool HasHadMinGreen => clock.Now - (obeyedAt ?? ToldAt + LongestLag) >= group.MinGreen;

    /// <summary>Whether nobody can have come in on its lamps within so many milliseconds before an instant.</summary>
    public bool IsClearAt(long time, int clearance) => !IsOccupied && RedSince + clearance <= time;

    /// <summary>When it would be known to be red, if its green were ended as soon as it may be.</summary>
    public long ForecastRed()
    {
        var shownAt = obeyedAt ?? ToldAt + RoundTrip;
        if (IsOpen)
            return Math.Max(clock.Now, shownAt + group.MinGreen) + group.Amber + (2 * RoundTrip);
        if (Told == Aspect.Amber)
            return Math.Max(clock.Now, shownAt + group.Amber) + RoundTrip;
        return RedSince ?? ShownRedAt ?? clock.Now + RoundTrip;
    }

    /// <summary>A green that waits for the journal is stored as if it had been sent.</summary>
    public GroupRecord ToRecord()
    {
        var isPending = interlock.HoldOf(this)?.Consent == Consent.Pending;
        return isPending ? new(group.Id, MayBeOpen: true) : new(group.Id, MayBeOpen, CalledAt);
    }

    /// <summary>Tells its lamps to go, if the interlock has just given it a green and the journal has that.</summary>
    public void OpenIfAllowed(Aspect aspect)
    {
        if (IsOpen || !interlock.MayTellToGo(this))
            return;

        Tell(aspect);
        OpenedAt = clock.Now;
        MayBeOpen = true;
        CalledAt = null;
        LoseRed();
    }

    public void Close() => Tell(group.Amber > 0 ? Aspect.Amber : Aspect.Red);

    public void EndAmberIfDue()
    {
        // A cabinet that has not answered began its amber by itself, as its last command for green ran out.
        var beganAt = obeyedAt ?? Math.Max(ToldAt + LongestLag, greenIsValidUntil);
        if (Told == Aspect.Amber && clock.Now - beganAt >= group.Amber)
            Tell(Aspect.Red);
    }

    public void Call(long time) => CalledAt ??= time;

    public void DropCall() => CalledAt = null;

    /// <summary>Its red counts as if it had begun just now.</summary>
    public void RestartRed() => ShownRedAt = clock.Now;

    public void NoteSent(long validUntil)
    {
        if (IsOpen)
            greenIsValidUntil = validUntil + Limits.ClockSkew;
    }

    /// <summary>Takes the cabinet's word for what the lamps showed at a time.</summary>
    /// <returns>Whether that is what they were told.</returns>
    public bool Show(Aspect shown, long time)
    {
        var obeys = shown == Told || MayStillShow(shown, time);
        Shown = shown;
        ShownAt = Math.Min(clock.Now, time + Limits.ClockSkew);
        if (shown == Told && time >= ToldAt - Limits.ClockSkew)
            obeyedAt ??= clock.Now;

        // A green that the cabinet has ended by itself is never taken up again.
        if (!obeys && IsOpen && !shown.MeansGo())
            Tell(shown == Aspect.Amber ? Aspect.Amber : Aspect.Red);

        if (shown != Aspect.Red || IsOpen)
            LoseRed();
        else
            NoteRed(time);
        return obeys;
    }

    /// <summary>The cabinet is not heard, so the lamps may show anything.</summary>
    public void LoseSight()
    {
        Shown = null;
        LoseRed();
    }

    /// <summary>After a restart, a gap in our commands or a jump of the clock, no earlier instant counts.</summary>
    public void StartAfresh(bool mayBeOpen, long? calledAt)
    {
        interlock.Revoke(this);
        Told = toldBefore = Aspect.Red;
        ToldAt = OpenedAt = Never;
        obeyedAt = null;
        MayBeOpen = mayBeOpen;
        CalledAt = calledAt;
        greenIsValidUntil = mayBeOpen ? clock.Now + Cadence.SignalValidity + Limits.ClockSkew : Never;
        LoseSight();
    }

    private bool MayStillShow(Aspect shown, long time)
    {
        var sinceTold = time - ToldAt;
        if (Told == Aspect.Amber && shown == Aspect.Red && sinceTold >= group.Amber)
            return true;

        // A cabinet may add an amber of its own before red.
        var isOnItsWay = shown == toldBefore || (Told == Aspect.Red && shown == Aspect.Amber);
        return isOnItsWay && obeyedAt is null && sinceTold < LongestLag;
    }

    private void NoteRed(long time)
    {
        ShownRedAt ??= clock.Now;
        if (Told != Aspect.Red || time <= greenIsValidUntil)
            return;
        StaysRed = true;
        MayBeOpen = false;
    }

    private void LoseRed()
    {
        ShownRedAt = null;
        StaysRed = false;
        interlock.Doubt(this, Way);
    }

    private void Tell(Aspect aspect)
    {
        if (!aspect.MeansGo())
            interlock.Revoke(this);
        toldBefore = Told;
        Told = aspect;
        ToldAt = clock.Now;
        obeyedAt = null;
    }
}
