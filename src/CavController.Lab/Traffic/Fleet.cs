using System.Collections.Concurrent;
using System.ComponentModel;
using CavController.Core.Policies;
using CavController.Protocol;
using CavController.Vehicle;

namespace CavController.Lab.Traffic;

/// <summary>Plays arrivals as vehicles against a running controller, in real time.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class Fleet(IntersectionClient client, IReadOnlyList<string> movementIds)
{
    private const long Step = 20;

    /// <summary>With vehicles waiting and none through for this long, the run is given up.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(120);

    private static readonly VehicleOptions Options = new()
    {
        ControlPeriod = TimeSpan.FromMilliseconds(Step),
        HasSharedClock = true,
    };

    private readonly ConcurrentDictionary<string, SimulatedVehicle> driving = [];
    private readonly Dictionary<string, List<SimulatedVehicle>> lanes = [];
    private readonly string run = Guid.NewGuid().ToString("N")[..8];

    /// <summary>The instant at which the arrivals' time 0 falls.</summary>
    public long Origin { get; private set; }

    private static long Now => DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();

    /// <param name="arrivals">In order of time. The first is played at once.</param>
    /// <param name="through">Told of each vehicle as it leaves.</param>
    /// <returns>The vehicles that never got through.</returns>
    public async Task<IReadOnlyList<SimulatedVehicle>> PlayAsync(
        IEnumerable<Arrival> arrivals,
        Action<SimulatedVehicle> through,
        CancellationToken cancel
    )
    {
        using var next = arrivals.GetEnumerator();
        var more = next.MoveNext();
        Origin = Now + Step - (more ? next.Current.Time : 0);
        client.Commanded += Receive;
        using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(Step / 2));
        var progressAt = Now;
        for (
            ;
            (more || !driving.IsEmpty) && Now - progressAt < Patience.TotalMilliseconds;
            await timer.WaitForNextTickAsync(cancel)
        )
        {
            var now = Now;
            if (driving.IsEmpty)
                progressAt = now;
            for (; more && Origin + next.Current.Time <= now; more = next.MoveNext())
                Start(next.Current with { Time = Origin + next.Current.Time });
            foreach (var vehicle in lanes.Values.SelectMany(lane => Drive(lane, now)))
            {
                driving.TryRemove(vehicle.Arrival.Vehicle, out _);
                through(vehicle);
                progressAt = now;
            }
        }

        client.Commanded -= Receive;
        return [.. driving.Values.OrderBy(vehicle => vehicle.Arrival.Time)];
    }

    private void Start(Arrival arrival)
    {
        var crossing = new Crossing(client.Map, movementIds[arrival.Movement], run, Options);
        var vehicle = new SimulatedVehicle(arrival, crossing, client.Map);
        if (!lanes.TryGetValue(crossing.Movement.Lane, out var lane))
            lanes[crossing.Movement.Lane] = lane = [];
        lane.Add(vehicle);
        driving[arrival.Vehicle] = vehicle;

        // Its first report is from the zone's edge, and leaves before that of the next arrival.
        lock (vehicle)
        {
            crossing.SpeedNow(arrival.Time, vehicle.Distance, vehicle.Speed);
            Report(vehicle);
        }
    }

    /// <returns>The vehicles that are through.</returns>
    private List<SimulatedVehicle> Drive(List<SimulatedVehicle> lane, long now)
    {
        for (var i = 0; i < lane.Count; i++)
        {
            lock (lane[i])
            {
                while (lane[i].Time <= now)
                    lane[i].Move(Step, i > 0 ? lane[i - 1] : null);
                Report(lane[i]);
            }
        }

        var done = lane.FindAll(vehicle => vehicle.Crossing.State == CrossingState.Done);
        lane.RemoveAll(done.Contains);
        return done;
    }

    private void Report(SimulatedVehicle vehicle)
    {
        if (vehicle.Crossing.NextReport(Now) is { } report)
            client.Send(vehicle.Arrival.Vehicle, report);
    }

    private void Receive(string name, Command command)
    {
        if (!driving.TryGetValue(name, out var vehicle))
            return;
        lock (vehicle)
        {
            vehicle.AnsweredAt ??= Now;
            vehicle.Crossing.Receive(command, Now);
        }
    }
}
