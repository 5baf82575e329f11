using CavController.Core.Control.Corridors;
using CavController.Core.Control.Evidence;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Protocol;

namespace CavController.Core.Control.Vehicles;

/// <summary>Puts a vehicle's trip where its believed entries show it to be.</summary>
internal sealed class LanePlacement(IntersectionState site, TripRegistry trips, CorridorCoordinator corridors)
{
    public VehicleTrip Open(TripKey key, Profile profile, JudgedEntry entry)
    {
        var trip = new VehicleTrip(site, key);
        trips.Register(trip);
        Insert(trip, profile, entry);
        return trip;
    }

    /// <summary>For an entry that names another movement or other traits.</summary>
    public void Move(VehicleTrip trip, Profile profile, JudgedEntry entry)
    {
        trips.LaneOf(trip).Remove(trip);
        Insert(trip, profile, entry);
    }

    public void Advance(VehicleTrip trip, JudgedEntry entry)
    {
        var seen = corridors.Foresee(trip.Key.Vehicle, trip.Profile!, entry.Seen);
        trip.Advance(entry.Fix, seen, afresh: entry.Order == EntryOrder.Recounted);

        // A restart puts the lane together from the stored positions, so they must all show the new order.
        if (trips.Reorder(trip))
            site.Changes.Store(trips.LaneOf(trip).Trips);
    }

    private void Insert(VehicleTrip trip, Profile profile, JudgedEntry entry)
    {
        var claimsPriority = site.Intersection.Classes.Any(known => known.Id == profile.Class && known.HasPriority);
        if (claimsPriority && profile.Priority is null)
        {
            site.Output.Warn(
                $"The {trip.Name} claims class {Ids.Quote(profile.Class!)}, but is not among its vehicles. "
                    + "It gets the room, and no priority."
            );
        }

        trip.StartFrom(profile, entry.Fix, corridors.Foresee(trip.Key.Vehicle, profile, entry.Seen));
        trips.Place(trip);
    }
}
