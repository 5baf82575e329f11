using CavController.Protocol;

namespace CavController.Vehicle.Streets;

/// <summary>A vehicle does not go in unless it can get out, and keep to its grant on the way.</summary>
/// <param name="LateBraking">
/// It may have to brake for so many seconds before it is out. That hardly delays it, and to wait is dear.
/// </param>
/// <param name="Queueing">Metres a second below which a vehicle on the exit may stop again at any moment.</param>
/// <param name="RingReserve">Metres that it leaves free behind a queue, if it would join a ring.</param>
internal sealed record ExitRoom(double LateBraking, double Queueing, double RingReserve)
{
    /// <summary>Seconds for which a change of speed is taken to go on.</summary>
    private const double Foresight = 1;

    public static ExitRoom ToAsk { get; } = new(LateBraking: 1.3, Queueing: 3, RingReserve: 80);

    /// <summary>To give up a grant also costs those behind theirs, so it takes more.</summary>
    public static ExitRoom ToKeepGrant { get; } = new(LateBraking: 2, Queueing: 2, RingReserve: 0);

    /// <summary>For one that goes by a green, and so has no time to keep: whether it would be left standing inside.</summary>
    public static bool IsFull(IRoadView view, double length, double gapAtRest)
    {
        var frontWhenOut = view.DistanceToExit + length;
        var lengthOfFile = gapAtRest;
        foreach (var other in view.Ahead.Where(other => other.Intent == Intent.SharesExit))
        {
            var isOnExit = other.Gap + other.Length > view.DistanceToExit;
            if (isOnExit && other.Speed < ToKeepGrant.Queueing && other.Acceleration <= 0)
                return other.Gap - lengthOfFile < frontWhenOut;
            lengthOfFile += other.Length + gapAtRest;
        }

        return false;
    }

    /// <param name="gapAtRest">Metres.</param>
    public bool Suffices(
        IRoadView view,
        Crossing crossing,
        double secondsToEntry,
        CrossingProfile profile,
        double gapAtRest
    )
    {
        if (view.LoopLength is { } loop && !HoldsAll(loop, view, crossing, gapAtRest))
            return false;

        var motion = crossing.Motion;
        var frontWhenOut = view.DistanceToExit + crossing.Traits.Length!.Value;
        var secondsUntilOut = secondsToEntry + profile.SecondsTo(frontWhenOut - view.Distance);
        var speedOut = profile.SpeedAt(frontWhenOut - view.Distance);
        var reserve = crossing.Movement.JoinsRing ? RingReserve : 0;

        // Those between it and a slow vehicle will close up behind that one.
        var lengthOfFile = gapAtRest;
        var inFile = 0;
        var ahead = view.Ahead;
        for (var i = 0; i < ahead.Count; i++)
        {
            var other = ahead[i];
            if (other.Intent != Intent.SharesExit)
                continue;
            var isOnExit = other.Gap + other.Length > view.DistanceToExit;
            if (isOnExit && !(CanStandBehind(other) && CanFollow(other)))
                return false;

            // Those beyond one that stands can take no more room from it.
            if (isOnExit && other.Speed < Driving.Standing)
                break;
            lengthOfFile += other.Length + gapAtRest;
            inFile++;
        }

        return true;

        bool CanStandBehind(SeenVehicle other) =>
            other.Speed >= Queueing
            || other.Gap + motion.BrakingDistance(other.Speed) - lengthOfFile >= frontWhenOut + reserve;

        bool CanFollow(SeenVehicle other)
        {
            var pace = Math.Max(0, other.Speed + (other.Acceleration * Foresight));
            if (pace >= speedOut)
                return true;

            var meanPace = Math.Min(pace, (pace + other.Speed) / 2);
            var driven = pace == 0 ? motion.BrakingDistance(other.Speed) : meanPace * secondsUntilOut;
            var room = other.Gap + driven - lengthOfFile - (inFile * pace * Driving.Reaction) - frontWhenOut;
            var toSlowDown = motion.BrakingDistance(speedOut) - motion.BrakingDistance(pace);
            return room >= Math.Max(0, toSlowDown + (speedOut * (Driving.Reaction - LateBraking)));
        }
    }

    /// <summary>
    /// One that is held up on its way onto a loop blocks those who must leave the loop first, for good. So there must be
    /// room even if all ahead of it stop, the first of them short of the line for a change of lane.
    /// </summary>
    private static bool HoldsAll(double loop, IRoadView view, Crossing crossing, double gapAtRest)
    {
        var ahead = view.Ahead.Where(other =>
            other.Intent == Intent.SharesExit && other.Gap < view.DistanceToExit + loop
        );
        var taken = ahead.Sum(other => other.Length + gapAtRest);
        return taken == 0 || taken + crossing.Traits.Length + BoxedIn.Reserve(view.Map, gapAtRest) + gapAtRest < loop;
    }
}
