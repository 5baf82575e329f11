using CavController.Protocol;

namespace CavController.Core.Interlock;

internal enum HoldState
{
    /// <summary>The holder may be in the conflict zone, as its kind of hold allows.</summary>
    Held,

    /// <summary>
    /// The holder may be anywhere on its way, at any time. That blocks every way that meets it. It is the usual
    /// state of a green that shows, and of a way out.
    /// </summary>
    InDoubt,

    /// <summary>A proof has ended it. Others still keep their separation and the margin from it.</summary>
    Clearing,
}

/// <summary>Whether the holder may be told to go.</summary>
internal enum Consent
{
    /// <summary>It has been told to stop, or was never let in. It may go on all the same, so it keeps its hold.</summary>
    None,

    /// <summary>Once the journal has the hold.</summary>
    Pending,

    Given,
}

/// <summary>A part of the conflict zone that is set aside for one holder. Times are milliseconds.</summary>
/// <param name="Entry">From when the holder was told that it may enter.</param>
internal sealed record Hold(Way Way, long Entry)
{
    /// <summary>The same moment as the entry, on today's clock. The two differ only after the clock was stepped.</summary>
    public long Expected { get; init; } = Entry;

    public HoldState State { get; init; }

    public Consent Consent { get; init; }

    /// <summary>What has ended it. Set exactly while it is clearing.</summary>
    public Proof? Proof { get; init; }

    public HoldKind Kind => Way.Kind;

    /// <summary>
    /// The instant that other slots keep clear of. A vehicle that has yet to cross may go by the time that it was sent.
    /// </summary>
    public long SlotTime => Proof is null || MayStillCome(Proof) ? Entry : Expected;

    /// <summary>After a jump of the clock, that time may lie hours ahead. No vehicle keeps a grant for so long.</summary>
    private bool MayStillCome(Proof proof) =>
        proof.Grounds == Grounds.LapsedButMayCome && Entry <= proof.Time + Limits.ReportAge;
}
