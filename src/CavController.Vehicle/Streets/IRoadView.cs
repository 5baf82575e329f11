using CavController.Protocol;

namespace CavController.Vehicle.Streets;

/// <summary>
/// What a vehicle's own map and sensors tell it of its way across one intersection. Every distance is in metres from
/// its front, along that way. The lists are read only when they are needed.
/// </summary>
public interface IRoadView
{
    Map Map { get; }

    /// <summary>The id of the movement that it will take.</summary>
    string Movement { get; }

    /// <summary>To the conflict zone; negative once inside.</summary>
    double Distance { get; }

    /// <summary>To the far edge of the conflict zone.</summary>
    double DistanceToExit { get; }

    /// <summary>
    /// It has no change of lane, no stop and no giving way left before the conflict zone. Giving way beyond its hold line
    /// does not count, since it passes that line only with a grant.
    /// </summary>
    bool IsLinedUp { get; }

    /// <summary>It is signalling for a change of lane that it needs for its movement.</summary>
    bool MustChangeLane { get; }

    /// <summary>
    /// If it has yet to change lane on the last road: the furthest stop line of the lanes that it is on or must cross, in
    /// metres before the conflict zone. Give it as early as you know it. Count 20 m for a lane that ends there, and never
    /// more than that road reaches back.
    /// </summary>
    double StopLineOfOtherLanes => 0;

    /// <summary>
    /// To the first place beyond the conflict zone where it may have to give way, if there is one near.
    /// </summary>
    double? DistanceToGiveWay { get; }

    /// <summary>The length of its exit road, if that leads straight back into this intersection.</summary>
    double? LoopLength => null;

    /// <summary>
    /// The vehicles on its way, and those that signal to come onto it, up to some 80 m beyond the conflict zone.
    /// Nearest first.
    /// </summary>
    IReadOnlyList<SeenVehicle> Ahead { get; }

    /// <summary>
    /// The places at which it could meet another in the conflict zone: any who entered before it and is yet to clear
    /// its path, and any other who is on course to get there before it has left. Whatever stands on its path is an
    /// obstacle of its own too, with only the distance to it and infinite seconds.
    /// </summary>
    IReadOnlyList<Obstacle> Obstacles { get; }

    /// <summary>
    /// Metres before the conflict zone up to which another is about to sweep over its lane: one that comes after it, and
    /// has passed its own stop line or can no longer stop there. 0 if none is.
    /// </summary>
    double SweptUpTo => 0;

    /// <summary>What the lamp for its movement shows. Null where there is none; red while it is out of sight.</summary>
    Aspect? Lamp => null;
}

/// <param name="Gap">To its rear; negative if it is alongside.</param>
/// <param name="Acceleration">Negative while it brakes.</param>
public readonly record struct SeenVehicle(double Gap, double Length, double Speed, double Acceleration, Intent Intent)
{
    /// <summary>It is not known to be connected, as from its beacon. So it may stop for a red lamp.</summary>
    public bool IsUnconnected { get; init; }
}

/// <summary>What a vehicle's lane and its indicators show of where it is going.</summary>
public enum Intent
{
    /// <summary>It is on our exit, or bound for it.</summary>
    SharesExit,

    /// <summary>It will cross ahead of us, toward another exit.</summary>
    TurnsOff,

    /// <summary>It signals to come into our lane, or toward us from a lane that we have yet to change across.</summary>
    MergesIn,

    /// <summary>It is in our lane before the conflict zone, but is about to stop there or to leave the lane.</summary>
    Waits,
}

/// <param name="Distance">To where our front would meet it.</param>
/// <param name="Seconds">Until it will have cleared that place, as it moves now. Infinite if it is stopping.</param>
public readonly record struct Obstacle(double Distance, double Seconds)
{
    /// <summary>To the first place at which we could meet this vehicle. Where paths merge, there are many.</summary>
    public double DistanceToItsPath { get; init; } = Distance;

    /// <summary>
    /// It is still so far from our path, and so slow, that it could stop short of it, even with the response of the
    /// site's usual vehicle.
    /// </summary>
    public bool CanStillStop { get; init; }

    /// <summary>
    /// It has not entered the conflict zone before us, nor is it ahead of us on the lane beside ours. At lamps, of two from
    /// one road the one whose rear is further back is the later.
    /// </summary>
    public bool CameLater { get; init; }

    /// <summary>It stands still, and no part of it is on the rest of our path.</summary>
    public bool StandsClear { get; init; }
}
