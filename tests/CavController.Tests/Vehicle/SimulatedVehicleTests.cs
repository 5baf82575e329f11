using CavController.Core.Policies;
using CavController.Lab.Traffic;
using CavController.Tests.Support;
using CavController.Vehicle;

namespace CavController.Tests.Vehicle;

/// <summary>The vehicles of demo and replay, against the state machine in virtual time.</summary>
public class SimulatedVehicleTests
{
    [Theory]
    [InlineData("paper-4-seed-1", 214_489)]
    [InlineData("paper-4-seed-5", 257_396)]
    [InlineData("paper-3-seed-2", 119_447)]
    public void Platoons_at_the_papers_headway_keep_their_grants_and_come_near_the_optimum(string trace, long optimum)
    {
        var rig = new Rig();
        var lanes = Samples.FourWay.Lanes.Select(_ => new List<SimulatedVehicle>()).ToList();
        var arrivals = new Queue<Arrival>(
            Samples.Arrivals(trace, rig.Intersection).Select(a => a with { Time = a.Time + rig.Now })
        );
        var options = new VehicleOptions { HasSharedClock = true, ControlPeriod = TimeSpan.FromMilliseconds(20) };
        var vehicles = lanes.SelectMany(lane => lane);
        for (var end = rig.Now + 160_000; rig.Now < end; )
        {
            while (arrivals.TryPeek(out var next) && next.Time <= rig.Now)
            {
                lanes[arrivals.Dequeue().Movement]
                    .Add(
                        new(next, new(rig.Intersection.Map, $"{next.Movement + 1}", "t", options), rig.Intersection.Map)
                    );
            }
            foreach (
                var (vehicle, ahead) in lanes.SelectMany(lane => lane.Zip(lane.Cast<SimulatedVehicle?>().Prepend(null)))
            )
            {
                while (vehicle.Time <= rig.Now)
                    vehicle.Move(20, ahead);
                if (vehicle.Crossing.NextReport(rig.Now) is { } report)
                    rig.Send(vehicle.Arrival.Vehicle, report);
            }

            foreach (var outgoing in rig.Step().Commands)
                vehicles.First(v => v.Arrival.Vehicle == outgoing.Vehicle).Crossing.Receive(outgoing.Command, rig.Now);
        }

        Assert.All(vehicles, v => Assert.Equal((CrossingState.Done, 1), (v.Crossing.State, v.Crossing.Trips)));
        Assert.InRange(
            vehicles.Sum(v => v.Crossing.Grant!.EntryTime!.Value - v.Arrival.Time - 20_000),
            optimum,
            optimum * 1.03
        );
    }
}
