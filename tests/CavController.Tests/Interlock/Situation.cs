using CavController.Core.Interlock;

namespace CavController.Tests.Interlock;

/// <summary>
/// One state of the search. Its times count from the present, and all that lie far back are the same. So there are only
/// so many, however long the events go on.
/// </summary>
internal readonly record struct Situation(User First, User Second, User Third)
{
    public const int Users = 3;

    public bool IsPaused { get; init; }

    public bool IsMiddleClosed { get; init; }

    public bool HasWriteFailed { get; init; }

    /// <summary>Until then, a slot that a crashed controller has granted may be in the way.</summary>
    public long GapEnds { get; init; }

    /// <summary>The interlock's own.</summary>
    public (bool IsJournalFailing, long FirstSlot) Gates { get; init; }

    public User this[int user] =>
        user switch
        {
            0 => First,
            1 => Second,
            _ => Third,
        };

    public Situation With(int user, User changed) =>
        user switch
        {
            0 => this with { First = changed },
            1 => this with { Second = changed },
            _ => this with { Third = changed },
        };

    public bool Any(Func<User, bool> test) => test(First) || test(Second) || test(Third);
}

/// <param name="Hold">As the interlock has it.</param>
/// <param name="Stored">As the journal has it.</param>
internal readonly record struct User(Kept? Hold, Kept? Stored, Ground Ground);

/// <summary>How things really stand with one user. The interlock sees none of this.</summary>
internal readonly record struct Ground
{
    /// <summary>The entry that it has been told. It may go by that until it has given a proof, whatever else it is told.</summary>
    public long? ToldEntry { get; init; }

    /// <summary>It stands in the zone, and moves only when it is told to.</summary>
    public bool IsStanding { get; init; }

    /// <summary>The controller has learnt that it may be in the zone at any time.</summary>
    public bool IsOutOfTime { get; init; }

    /// <summary>Its grant was in a journal that is lost.</summary>
    public bool IsForgotten { get; init; }

    /// <summary>Others must keep a separation from this: its slot that has ended, or its red.</summary>
    public long? LastUse { get; init; }

    public bool MayBeInside => ToldEntry is not null || IsStanding;
}

/// <summary>A hold without its way, so that it is quick to compare.</summary>
internal readonly record struct Kept(long Entry, HoldState State, Consent Consent, Grounds? Grounds, long ProvenAt)
{
    public static Kept? Of(Hold? hold) =>
        hold is null ? null : new(hold.Entry, hold.State, hold.Consent, hold.Proof?.Grounds, hold.Proof?.Time ?? 0);

    public Hold On(Way way) =>
        new(way, Entry)
        {
            State = State,
            Consent = Consent,
            Proof = Grounds is { } grounds ? new(grounds, ProvenAt) : null,
        };
}
