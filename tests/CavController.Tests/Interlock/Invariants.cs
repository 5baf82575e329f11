using CavController.Core.Interlock;
using static CavController.Tests.Interlock.Junction;

namespace CavController.Tests.Interlock;

internal sealed class BrokenInvariantException(string invariant) : Exception(invariant);

/// <summary>The four invariants, judged by the ground. They share no code with the interlock.</summary>
internal sealed class Invariants((Role Role, int Movement)[] cast)
{
    public const string NoConflict = "Nobody is let go across another's hold.";
    public const string StoredFirst = "Nobody is told to go before the hold is stored.";
    public const string ProofFirst = "No hold is freed without a proof.";
    public const string GatesHold = "Nobody starts inside the safe gap, or against a gate.";

    /// <summary>For each request that the interlock has accepted.</summary>
    public void CheckGates(Situation before, int user, long entry)
    {
        var isClosed = before.IsMiddleClosed && cast[user].Movement == Middle;
        Require(!before.IsPaused && !before.HasWriteFailed && !isClosed && entry >= before.GapEnds, GatesHold);
    }

    /// <summary>For the users that one write has let go.</summary>
    public void CheckConflicts(Situation before, Situation after, List<int> letGo)
    {
        Require(letGo.Count == 0 || !after.HasWriteFailed, StoredFirst);
        foreach (var user in letGo)
        {
            for (var other = 0; other < Situation.Users; other++)
            {
                if (other == user || !Meet(cast[user].Movement, cast[other].Movement))
                    continue;
                var mayBeAhead = letGo.Contains(other) && MayGo(other, before, after, user);
                Require(MayGo(user, before, after, other) || mayBeAhead, NoConflict);
            }
        }
    }

    /// <summary>For every situation.</summary>
    public void Check(Situation situation)
    {
        for (var user = 0; user < Situation.Users; user++)
        {
            var (hold, stored, ground) = situation[user];

            // A restart takes every lamp for open, so the search keeps no green in its journal. A write must tell it.
            var isStored =
                cast[user].Role == Role.Lamp
                    ? ground.ToldEntry is not null
                    : stored is { Grounds: null } kept && kept.Entry == hold?.Entry;
            Require(hold?.Consent != Consent.Given || isStored, StoredFirst);
            Require(!ground.MayBeInside || ground.IsForgotten || hold is { Grounds: null }, ProofFirst);
        }
    }

    private static void Require(bool holds, string invariant)
    {
        if (!holds)
            throw new BrokenInvariantException(invariant);
    }

    private bool MayGo(int user, Situation before, Situation after, int other)
    {
        var entry = after[user].Ground.ToldEntry!.Value;
        var (role, movement) = cast[user];
        var (itsRole, itsMovement) = cast[other];
        var its = after[other].Ground;
        var drivesOut = before[user].Ground.IsStanding;

        // Whoever holds the zone needs only that a vehicle's slot has come, since that vehicle has left.
        var separation = itsRole == Role.Timed && (drivesOut || role is Role.Robot or Role.BySight) ? 0 : Separation;
        var goesBefore = role == Role.Timed && !drivesOut && itsRole == Role.Timed && entry + Separation <= its.LastUse;
        if (entry < its.LastUse + separation && !goesBefore)
            return false;

        if (!its.MayBeInside)
            return true;
        if (its.IsStanding)
            return drivesOut;
        if (its.IsOutOfTime || (drivesOut && role != Role.BySight))
            return false;
        if (role == Role.Timed && itsRole == Role.Timed)
            return Math.Abs(entry - its.ToldEntry!.Value) >= Separation;
        return role == Role.BySight && itsRole is Role.Timed or Role.BySight && movement == itsMovement;
    }
}
