using CavController.Core;
using CavController.Protocol;
using CavController.Vehicle;

namespace CavController.Commands.Drive;

/// <summary>Where a vehicle's speeds have taken it since the last fix that was trusted. Metres and milliseconds.</summary>
internal sealed class Reckoning(Whereabouts place, DriveLine line, double positionError)
{
    /// <summary>For so long it may go on by its speed alone, and still ask for a slot.</summary>
    private const long LongestUnplaced = 2000;

    /// <summary>It must stand for so long before fixes that contradict it are trusted.</summary>
    private const long LongestDispute = 10_000;

    /// <summary>The share of the way so driven by which it may be wrong.</summary>
    private const double Error = 0.05;

    /// <summary>By how much a fix may differ, beyond what the position error explains.</summary>
    private const double Slack = 2;

    /// <summary>How far it must drive off the road before it counts as having turned away.</summary>
    private const double TurnedAway = 10;

    private readonly long placedAt = line.Measured.Time;
    private Measurement last = line.Measured;
    private long movedAt = line.Measured.Time;
    private double driven;

    /// <summary>Null while its coordinates lie on the road.</summary>
    private double? drivenOffRoad;
    private (Coordinates? At, double Driven) lastFix = (line.Coordinates, 0);

    /// <summary>Its coordinates have made a leap, so they do not show that it has left the road.</summary>
    private bool hasLeapt;

    public Whereabouts Place => place with { Distance = place.Distance - driven };

    /// <summary>By how much its speeds may have misled it.</summary>
    public double Doubt => Error * driven;

    public bool IsLost => last.Time - placedAt > LongestUnplaced;

    public bool HasStoodLong => last.Time - movedAt > LongestDispute;

    public bool HasTurnedAway =>
        !hasLeapt && (drivenOffRoad > TurnedAway || (drivenOffRoad is not null && HasStoodLong));

    private double Leeway => Slack + (2 * positionError);

    /// <param name="isOnRoad">Whether its coordinates, if it has any, lie on a road of this intersection.</param>
    public void Advance(DriveLine next, bool isOnRoad)
    {
        var seconds = Math.Max(0, Milliseconds.ToSeconds(next.Measured.Time - last.Time));
        var isStanding = next.Measured.Speed < Driving.Standing;
        var step = isStanding && last.Speed < Driving.Standing ? 0 : seconds * (next.Measured.Speed + last.Speed) / 2;
        driven += step;
        last = next.Measured;
        movedAt = isStanding ? movedAt : last.Time;
        if (next.Coordinates is not { } at)
            return;

        if (lastFix.At is { } before)
        {
            var (east, north) = new Origin(before.Latitude, before.Longitude).Locate(at.Latitude, at.Longitude);
            hasLeapt |= double.Hypot(east, north) > ((1 + Error) * (driven - lastFix.Driven)) + Leeway;
        }

        lastFix = (at, driven);
        drivenOffRoad = isOnRoad ? null : (drivenOffRoad ?? 0) + step;
    }

    public bool Explains(Whereabouts found) =>
        found.Map.Id == place.Map.Id && Math.Abs(found.Distance - Place.Distance) <= Leeway + Doubt;
}
