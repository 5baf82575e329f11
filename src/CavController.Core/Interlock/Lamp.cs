using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Interlock;

/// <summary>
/// One signal group's lamps: what they are told, and what they are known to show. Nothing else can tell them anything,
/// so whatever is asked of them, these rules hold:
/// <list type="number">
/// <item>A green begins only on a hold, which waits for the shortest red and the clearances.</item>
/// <item>A green lasts its minimum, and ends through a whole amber.</item>
/// <item>No yellow trap: a green that gives way ends no sooner than the greens that it gives way to.</item>
/// </list>
/// Each time is counted from the cabinet's word, in milliseconds. The hold lasts until the cabinet has confirmed red.
/// </summary>
internal class Lamp(int index, SignalGroup group, Interlocking interlock)
{
    /// <summary>What is allowed for a command to reach the lamps, and for their state to come back.</summary>
    public const long RoundTrip = 200;

    /// <summary>How long the lamps may take to follow a command.</summary>
    private const long LongestLag = Cadence.CabinetSilence;

    private const long Never = long.MinValue / 2;

    private Aspect toldBefore;

    /// <summary>Since when the cabinet has reported what it shows now.</summary>
    private long shownSince;

    /// <summary>Until then, drivers who saw its last green may be unable to stop, even if the cabinet skips the amber.</summary>
    private long amberLastsUntil = Never;

    /// <summary>The longest that a command for its last green was valid, under any file.</summary>
    private long longestValidity;

    public int Index => index;

    public SignalGroup Group => group;

    public Way Way => Way.OfGroup(index);

    /// <summary>The other groups that some of its drivers give way to.</summary>
    public List<Lamp> Priorities { get; } = [];

    public Aspect Told { get; private set; }

    public long ToldAt { get; private set; } = Never;

    /// <summary>When the cabinet first showed what it is told now.</summary>
    public long? ObeyedAt { get; private set; }

    /// <summary>When it was last told green.</summary>
    public long OpenedAt { get; private set; } = Never;

    /// <summary>Until then, a command for green may be valid on the cabinet's clock.</summary>
    public long GreenIsValidUntil { get; private set; } = Never;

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

    /// <summary>It has been told green, and the cabinet has not confirmed red since.</summary>
    public bool MayBeOpen { get; private set; }

    public bool IsOpen => Told.MeansGo();

    /// <summary>It is open, or will be once the journal has its hold.</summary>
    public bool HasConsent => interlock.HoldOf(this) is { Consent: not Consent.None };

    public bool HasHadMinGreen => Now - (ObeyedAt ?? ToldAt + LongestLag) >= group.MinGreen;

    /// <summary>A command must be valid until then, or a cabinet that heard no other would cut this green short.</summary>
    public long NeedsCommandUntil => IsOpen ? (ObeyedAt ?? Now + RoundTrip) + group.MinGreen + Limits.ClockSkew : Never;

    /// <summary>Whether commands may begin, with no harm to what the cabinet shows by itself or on earlier ones.</summary>
    public bool MayBeTakenOver =>
        Shown switch
        {
            null => false,
            Aspect.Red => StaysRed,
            Aspect.Dark => Now > GreenIsValidUntil,
            Aspect.Amber => Now - shownSince >= group.Amber + LongestLag,
            _ => Now - shownSince >= group.MinGreen && Now > GreenIsValidUntil,
        };

    protected long Now => interlock.Now;

    /// <summary>Tells its lamps to go, if the interlock has just given it a green and the journal has that.</summary>
    /// <returns>Whether it has.</returns>
    public bool OpenIfAllowed(Aspect aspect)
    {
        if (IsOpen || !interlock.MayTellToGo(this))
            return false;

        Tell(aspect);
        OpenedAt = Now;
        MayBeOpen = true;
        LoseRed();
        return true;
    }

    /// <summary>The greens that must end for this one to end, itself included.</summary>
    public List<Lamp> EndingWithIt()
    {
        List<Lamp> tied = [this];
        for (var place = 0; place < tied.Count; place++)
            tied.AddRange([.. tied[place].Priorities.Where(lamp => lamp.HasConsent).Except(tied)]);
        return tied;
    }

    /// <summary>Ends its green and those that are tied to it, unless one of them has yet to have its minimum.</summary>
    public bool TryEnd()
    {
        var tied = EndingWithIt();
        if (!tied.TrueForAll(lamp => lamp is { IsOpen: true, HasHadMinGreen: true }))
            return false;
        tied.ForEach(lamp => lamp.Close());
        return true;
    }

    /// <summary>A green that shows against its command is ended through amber, like any other.</summary>
    public void EndUntoldGreen()
    {
        if (Told == Aspect.Red && group.Amber > 0 && Shown?.MeansGo() == true)
            Close();
    }

    public void EndAmberIfDue()
    {
        // A cabinet that has not answered began its amber by itself, as its last command for green ran out.
        var beganAt = ObeyedAt ?? Math.Max(ToldAt + LongestLag, GreenIsValidUntil);
        if (Told == Aspect.Amber && Shown?.MeansGo() != true && Now - beganAt >= group.Amber)
            Tell(Aspect.Red);
    }

    /// <summary>Its red counts as if it had begun just now.</summary>
    public void RestartRed() => ShownRedAt = Now;

    public void NoteSent(long validUntil)
    {
        if (IsOpen)
            GreenIsValidUntil = Math.Max(GreenIsValidUntil, validUntil + Limits.ClockSkew);
    }

    /// <summary>Takes the cabinet's word for what the lamps showed at a time.</summary>
    /// <returns>Whether that is what they were told.</returns>
    public bool Show(Aspect shown, long time)
    {
        var obeys = shown == Told || MayStillShow(shown, time);
        if (shown.MeansGo() || Shown?.MeansGo() == true)
            amberLastsUntil = Now + group.Amber;
        shownSince = shown == Shown ? shownSince : Now;
        Shown = shown;
        ShownAt = Math.Min(Now, time + Limits.ClockSkew);
        if (shown == Told && time >= ToldAt - Limits.ClockSkew)
            ObeyedAt ??= Now;

        // A green that the cabinet has ended by itself is never taken up again.
        if (!obeys && IsOpen && !shown.MeansGo())
            Tell(shown == Aspect.Amber ? Aspect.Amber : Aspect.Red);

        // Nor is an amber.
        if (Told == Aspect.Amber && shown == Aspect.Red)
            Tell(Aspect.Red);

        if (shown != Aspect.Red || IsOpen || Now < amberLastsUntil)
            LoseRed();
        else
            NoteRed(time);
        return obeys;
    }

    /// <summary>Commands have stopped, so the lamps may show anything, and no earlier instant counts.</summary>
    /// <param name="validity">For how long the last command may still be valid.</param>
    public void LetGo(bool mayBeOpen, long validity)
    {
        interlock.Revoke(this);
        Told = toldBefore = Aspect.Red;
        ToldAt = OpenedAt = Never;
        ObeyedAt = null;
        MayBeOpen = mayBeOpen;
        longestValidity = mayBeOpen ? Math.Max(longestValidity, validity) : 0;
        GreenIsValidUntil = mayBeOpen ? Now + longestValidity + Limits.ClockSkew : Never;
        amberLastsUntil = Math.Min(amberLastsUntil, Now + group.Amber);
        Shown = null;
        LoseRed();
    }

    private void Close() => Tell(group.Amber > 0 ? Aspect.Amber : Aspect.Red);

    private bool MayStillShow(Aspect shown, long time)
    {
        var sinceTold = time - ToldAt;
        if (Told == Aspect.Amber && shown == Aspect.Red && sinceTold >= group.Amber)
            return true;

        // A cabinet may add an amber of its own before red.
        var isOnItsWay = shown == toldBefore || (Told == Aspect.Red && shown == Aspect.Amber);
        return isOnItsWay && ObeyedAt is null && sinceTold < LongestLag;
    }

    private void NoteRed(long time)
    {
        ShownRedAt ??= Now;
        if (Told != Aspect.Red || time <= GreenIsValidUntil)
            return;
        StaysRed = true;
        MayBeOpen = false;
        longestValidity = 0;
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
        ToldAt = Now;
        ObeyedAt = null;
    }
}
