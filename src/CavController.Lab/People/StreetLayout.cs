using CavController.Core;
using CavController.Core.Intersections;

namespace CavController.Lab.People;

/// <summary>The sizes of an intersection on the ground, also where its file has no paths. Metres.</summary>
internal sealed class StreetLayout(Intersection intersection)
{
    public Intersection Intersection => intersection;

    public double VehicleLength => intersection.Vehicle.Length!.Value;

    public double LengthOf(StreetUser user) => user.Kind == UserKind.Walker ? 0 : VehicleLength;

    public double WayAcross(int movement)
    {
        var way = intersection.Movements[movement];
        if (way.Track is { } track)
            return track.Length;

        // Without a path, the file's times tell how long the way is.
        var clearances = Enumerable
            .Range(0, intersection.Movements.Count)
            .Select(next => intersection.Separation(movement, next));
        return way.IsCrosswalk
            ? intersection.Signals!.WalkingSpeed * Milliseconds.ToSeconds(clearances.Max())
            : Math.Max(0, (way.Speed * Milliseconds.ToSeconds(intersection.CrossingTime)) - VehicleLength);
    }

    public double StopLine(int movement) => intersection.Movements[movement].StopLine?.Distance ?? VehicleLength / 5;

    public double ApproachSpeed(int movement) =>
        intersection.Movements[movement].ApproachSpeed ?? intersection.Movements[movement].RoadSpeed;

    public bool IsThrough(StreetUser user) => -user.Distance >= WayAcross(user.Arrival.Movement) + LengthOf(user);
}
