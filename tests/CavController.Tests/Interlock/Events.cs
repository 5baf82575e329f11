using CavController.Core.Interlock;
using static CavController.Tests.Interlock.Junction;

namespace CavController.Tests.Interlock;

/// <summary>A mistake put in on purpose, to show that the search would notice it.</summary>
public enum Flaw
{
    None,
    ClearanceOneMillisecondShort,
    TakesFailedWriteForStored,
    FreesHoldOnRevoke,
    ForgetsDoubt,
    KeepsNoSafeGap,
    IgnoresClosure,
    NobodyWaitsItsTurn,
}

/// <param name="User">Null for an event that is about nobody in particular.</param>
/// <param name="IsOrdinary">It is no fault, and takes no tow truck.</param>
/// <param name="Apply">Gives null where the event cannot happen.</param>
internal sealed record Event(string Name, int? User, bool IsOrdinary, Func<Situation, Situation?> Apply);

/// <summary>
/// All that can happen to three users. Each event loads a real interlock, makes the calls that the controller would, and
/// reads the holds back.
/// </summary>
internal sealed class Events
{
    public const string Leaves = "leaves";

    /// <summary>No separation reaches further back.</summary>
    private const long LongAgo = -Separation;

    private static readonly object[] Holders = [0, 1, 2];

    private readonly (Role Role, int Movement)[] cast;
    private readonly Flaw flaw;
    private readonly Junction junction;
    private readonly Way[] ways;
    private readonly Invariants invariants;

    public Events((Role Role, int Movement)[] cast, Flaw flaw)
    {
        this.cast = cast;
        this.flaw = flaw;
        junction = new(flaw == Flaw.ClearanceOneMillisecondShort ? Separation - 1 : Separation);
        ways = [.. cast.Select(user => junction.WayOf(user.Role, user.Movement))];
        invariants = new(cast);
    }

    /// <summary>A first start.</summary>
    public Situation Start => Crash(default, losesJournal: false);

    /// <summary>Between a step's requests and its write, only these can happen.</summary>
    public IEnumerable<Event> WithinStep() =>
        [
            .. Enumerable.Range(0, Situation.Users).SelectMany(Requests),
            new("the write succeeds", null, true, before => Write(before, succeeds: true)),
            new("the write fails", null, false, before => Write(before, succeeds: false)),
            new("the controller crashes", null, false, before => Crash(before, losesJournal: false)),
            new("it crashes and loses its journal", null, false, before => Crash(before, losesJournal: true)),
        ];

    public IEnumerable<Event> BetweenSteps() =>
        [
            .. Enumerable.Range(0, Situation.Users).SelectMany(Evidence),
            new("time passes", null, true, before => Tick(before)),
            new("an operator resumes", null, true, Resume),
        ];

    /// <summary>The other gates are flags like these.</summary>
    public static IEnumerable<Event> Orders() =>
        [
            new("an operator pauses", null, false, before => before with { IsPaused = true }),
            new("an operator closes", null, false, before => before with { IsMiddleClosed = true }),
            new("an operator opens", null, true, before => before with { IsMiddleClosed = false }),
        ];

    public void Check(Situation situation) => invariants.Check(situation);

    private IEnumerable<Event> Requests(int user)
    {
        // The last lies too far ahead for the safe gap to cover it.
        long[] entries = cast[user].Role == Role.Timed ? [0, Separation, 2 * Separation] : [0];
        if (flaw == Flaw.ClearanceOneMillisecondShort && cast[user] is (Role.Timed, Middle))
            entries = [Separation - 1];
        foreach (var entry in entries)
            yield return new($"asks for {entry}", user, true, before => Request(before, user, entry));
        yield return new("asks for a way out", user, true, before => RequestWayOut(before, user));
    }

    private IEnumerable<Event> Evidence(int user) =>
        [
            new(Leaves, user, true, before => Leave(before, user)),
            new("repeats its proof", user, true, before => RepeatProof(before, user)),
            new("cancels", user, false, before => Cancel(before, user)),
            new("lapses", user, false, before => Lapse(before, user)),
            new("is revoked", user, false, before => Revoke(before, user)),
            new("falls overdue", user, false, before => FallOverdue(before, user)),
            new("is found inside", user, false, before => Intrude(before, user)),
        ];

    private Situation? Request(Situation before, int user, long entry)
    {
        if (before[user].Ground.MayBeInside)
            return null;
        var interlock = Load(before);
        if (interlock.Request(Holders[user], ways[user], entry) is not null)
            return null;
        invariants.CheckGates(before, user, entry);
        return Read(interlock, before);
    }

    private Situation? RequestWayOut(Situation before, int user)
    {
        if (!before[user].Ground.IsStanding)
            return null;
        var interlock = Load(before);
        if (interlock.RequestWayOut(Holders[user], entry: 0, WaitsItsTurn, despiteClosure: false) is not null)
            return null;
        invariants.CheckGates(before, user, entry: 0);
        return Read(interlock, before);

        bool WaitsItsTurn(object other) => before[(int)other].Ground.IsStanding && flaw != Flaw.NobodyWaitsItsTurn;
    }

    /// <summary>Whoever may be told to go after it, is.</summary>
    private Situation Write(Situation before, bool succeeds)
    {
        var interlock = Load(before);
        if (succeeds || flaw == Flaw.TakesFailedWriteForStored)
            interlock.Stored();
        else
            interlock.NotStored();
        interlock.Gates.IsJournalFailing |= !succeeds && flaw == Flaw.TakesFailedWriteForStored;

        var after = Read(interlock, before) with { HasWriteFailed = !succeeds };
        var letGo = new List<int>();
        for (var user = 0; user < Situation.Users; user++)
        {
            var (hold, stored, ground) = after[user];
            if (interlock.MayTellToGo(Holders[user]) && before[user].Hold?.Consent != Consent.Given)
            {
                letGo.Add(user);
                ground = new() { ToldEntry = hold!.Value.Entry, IsOutOfTime = ground.IsStanding };
            }

            after = after.With(user, new(hold, succeeds && cast[user].Role != Role.Lamp ? hold : stored, ground));
        }

        invariants.CheckConflicts(before, after, letGo);
        return after;
    }

    private Situation Crash(Situation before, bool losesJournal)
    {
        var interlock = junction.NewInterlock();
        var after = before with
        {
            HasWriteFailed = false,
            GapEnds = 2 * Separation,
            IsPaused = before.IsPaused || losesJournal,
        };
        for (var user = 0; user < Situation.Users; user++)
        {
            var stored = losesJournal ? null : before[user].Stored;
            if (stored is { } kept)
                interlock.Restore(Holders[user], kept.On(ways[user]));
            if (cast[user].Role == Role.Lamp)
                interlock.Doubt(Holders[user], ways[user]);

            // What it has not stored, the controller must learn anew.
            var ground = before[user].Ground;
            var knowsDoubt = stored?.State == HoldState.InDoubt;
            ground = ground with
            {
                IsStanding = ground.IsStanding && knowsDoubt && stored?.Consent == Consent.None,
                IsOutOfTime = ground.IsOutOfTime && knowsDoubt,
                IsForgotten =
                    ground.IsForgotten
                    || (losesJournal && ground.ToldEntry is not null && cast[user].Role != Role.Lamp),
            };
            after = after.With(user, new(null, stored, ground));
        }

        if (flaw != Flaw.KeepsNoSafeGap)
            interlock.Gates.KeepSafeGap(now: 0, Separation);
        return Read(interlock, after);
    }

    /// <summary>She looks at the zone, and waits for robots' leases. Only the safe gap keeps a forgotten slot clear.</summary>
    private Situation? Resume(Situation before)
    {
        for (var user = 0; user < Situation.Users; user++)
        {
            var ground = before[user].Ground;
            if (ground.IsForgotten && (cast[user].Role != Role.Timed || ground.ToldEntry <= 0))
                return null;
        }

        return before with
        {
            IsPaused = false,
        };
    }

    private Situation Tick(Situation before)
    {
        var interlock = Load(before);
        interlock.Tick(Separation);
        var after = Read(interlock, before);
        for (var user = 0; user < Situation.Users; user++)
        {
            var (hold, stored, ground) = after[user];
            var lastUse = ground.LastUse - Separation;

            // Nobody would notice if a forgotten vehicle stalled. So the safety page assumes that it keeps its slot.
            if (ground is { IsForgotten: true, ToldEntry: <= 0 } && cast[user].Role == Role.Timed)
                ground = default;
            ground = ground with
            {
                ToldEntry = Earlier(ground.ToldEntry),
                LastUse = lastUse > LongAgo ? lastUse : null,
            };

            // A restart would forget a hold that has cleared, just as this tick did.
            var isStored = before[user].Hold == stored && cast[user].Role != Role.Lamp;
            after = after.With(user, new(Earlier(hold), Earlier(isStored ? hold : stored), ground));
        }

        return after with
        {
            GapEnds = Math.Max(0, after.GapEnds - Separation),
            Gates = after.Gates with { FirstSlot = Math.Max(0, after.Gates.FirstSlot - Separation) },
        };
    }

    private Situation? Leave(Situation before, int user)
    {
        if (before[user].Ground is not { ToldEntry: <= 0 } ground)
            return null;
        long? lastUse = cast[user].Role switch
        {
            Role.Lamp => 0,
            Role.Timed when ground.ToldEntry == 0 => 0,
            _ => null,
        };
        return Prove(before, user, Grounds.HasLeft, new() { LastUse = lastUse });
    }

    /// <summary>A crash has lost its proof, or its lamps must show red once more.</summary>
    private Situation? RepeatProof(Situation before, int user) =>
        before[user] is { Hold.Grounds: null, Ground: { MayBeInside: false } ground }
            ? Prove(before, user, Grounds.HasLeft, ground)
            : null;

    private Situation? Cancel(Situation before, int user) =>
        before[user].Ground.MayBeInside && cast[user].Role != Role.Lamp
            ? Prove(before, user, Grounds.StaysOut, default)
            : null;

    private Situation? Lapse(Situation before, int user) =>
        cast[user].Role == Role.Timed && before[user].Ground.ToldEntry is > 0 and var entry
            ? Prove(before, user, Grounds.LapsedButMayCome, new() { LastUse = entry })
            : null;

    private Situation Prove(Situation before, int user, Grounds grounds, Ground ground) =>
        Change(before, user, ground, interlock => interlock.Release(Holders[user], new(grounds, Time: 0)));

    private Situation Revoke(Situation before, int user) => Change(before, user, before[user].Ground, interlock =>
        {
            if (flaw == Flaw.FreesHoldOnRevoke)
                interlock.Release(Holders[user], new(Grounds.StaysOut, Time: 0));
            interlock.Revoke(Holders[user]);
        });

    private Situation? FallOverdue(Situation before, int user)
    {
        if (before[user].Ground is not { ToldEntry: not null, IsForgotten: false } ground)
            return null;
        return Change(before, user, ground with { IsOutOfTime = true }, interlock =>
        {
            if (flaw != Flaw.ForgetsDoubt)
                interlock.Doubt(Holders[user], ways[user]);
        });
    }

    private Situation? Intrude(Situation before, int user) =>
        before[user] is { Hold: null, Ground.MayBeInside: false }
            ? Change(before, user, new() { IsStanding = true }, interlock => interlock.Doubt(Holders[user], ways[user]))
            : null;

    private Situation Change(Situation before, int user, Ground ground, Action<Interlocking> tell)
    {
        var interlock = Load(before);
        tell(interlock);
        return Read(interlock, before.With(user, before[user] with { Ground = ground }));
    }

    private Interlocking Load(Situation situation)
    {
        var interlock = junction.NewInterlock();
        for (var user = 0; user < Situation.Users; user++)
        {
            if (situation[user].Hold is { } hold)
                interlock.Restore(Holders[user], hold.On(ways[user]));
        }

        interlock.Gates.PauseCause = situation.IsPaused ? "Paused." : null;
        interlock.Gates.IsJournalFailing = situation.Gates.IsJournalFailing;
        interlock.Gates.KeepClearUntil(situation.Gates.FirstSlot);
        if (situation.IsMiddleClosed && flaw != Flaw.IgnoresClosure)
            interlock.Gates.Close("middle");
        return interlock;
    }

    private static Situation Read(Interlocking interlock, Situation situation)
    {
        for (var user = 0; user < Situation.Users; user++)
            situation = situation.With(user, situation[user] with { Hold = Kept.Of(interlock.HoldOf(Holders[user])) });
        return situation with { Gates = (interlock.Gates.IsJournalFailing, Math.Max(0, interlock.Gates.FirstSlot)) };
    }

    private static long? Earlier(long? time) => time is { } known ? Math.Max(LongAgo, known - Separation) : null;

    private static Kept? Earlier(Kept? hold) =>
        hold is { } kept
            ? kept with
            {
                Entry = Earlier(kept.Entry)!.Value,
                ProvenAt = kept.Grounds is null ? 0 : Earlier(kept.ProvenAt)!.Value,
            }
            : null;
}
