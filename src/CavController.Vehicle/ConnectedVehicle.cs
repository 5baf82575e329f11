using System.Diagnostics;
using CavController.Mqtt;
using CavController.Protocol;
using CavController.Vehicle.Streets;

namespace CavController.Vehicle;

/// <summary>
/// A vehicle at one intersection, over MQTT. Call <see cref="Approach"/>, then <see cref="Steer"/> once a control
/// period, then <see cref="ExitAsync"/>. Reporting, repeating, checking the clock and cancelling a grant that cannot be
/// kept happen by themselves.
/// </summary>
public sealed class ConnectedVehicle : IAsyncDisposable
{
    private const int TripPrefixLength = 12;

    private readonly IntersectionClient client;
    private readonly string name;
    private readonly VehicleOptions options;
    private readonly Uplink uplink = new();
    private readonly Lock gate = new();
    private (long Wall, long Ticks) origin;
    private Crossing? crossing;
    private Leg? leg;
    private PlainView? view;
    private (CrossingState, bool) situationWhenSent;

    private ConnectedVehicle(IntersectionClient client, string name, VehicleOptions options)
    {
        this.client = client;
        this.name = name;
        this.options = options;
        client.Commanded += (_, command) => Receive(command);
    }

    public Map Map => client.Map;

    /// <summary>The crossing that is under way, for its state, its grant and any rejection.</summary>
    public Crossing? Crossing => crossing;

    /// <summary>Counted on from the start of a crossing, so that a step of the vehicle's clock moves no slot.</summary>
    private long Now => origin.Wall + (long)Stopwatch.GetElapsedTime(origin.Ticks).TotalMilliseconds;

    /// <summary>Connects, and waits until the controller is online.</summary>
    /// <exception cref="BrokerException">The broker or the controller is not there.</exception>
    public static async Task<ConnectedVehicle> ConnectAsync(
        Broker broker,
        string intersection,
        string vehicle,
        VehicleOptions? options = null,
        CancellationToken cancel = default
    )
    {
        if (Ids.FaultInTopic(vehicle) is { } fault)
            throw new ArgumentException($"The vehicle's name {fault}.", nameof(vehicle));
        var client = await IntersectionClient.ConnectAsync(broker, intersection, vehicle, cancel);
        return new(client, vehicle, options ?? new());
    }

    /// <summary>Begins a crossing along one of the map's movements.</summary>
    public void Approach(string movement)
    {
        lock (gate)
        {
            if (crossing is { State: < CrossingState.Leaving })
            {
                throw new InvalidOperationException(
                    "The last crossing has not ended. Call ExitAsync or TurnAwayAsync first."
                );
            }
            var tripPrefix = Guid.NewGuid().ToString("N")[..TripPrefixLength];
            var map = Map;
            crossing = new(map, movement, tripPrefix, options);
            leg = new(map.Id, crossing, options);
            view = new(map, movement, Distance: 0, PlainView.WayAcrossOf(map, crossing.Movement), Surroundings.Empty);
            uplink.Clear();
            origin = (DateTimeOffset.UtcNow.ToUnixTimeMilliseconds(), Stopwatch.GetTimestamp());
        }
    }

    /// <inheritdoc cref="Crossing.Steer"/>
    /// <param name="measured">Its time is by the system's clock.</param>
    /// <param name="seen">
    /// With this, it goes in only if it can get out, and gives way to one that is late inside. It then sets
    /// <see cref="Crossing.IsReady"/> by itself.
    /// </param>
    public Guidance Steer(double distance, Measurement measured, Surroundings? seen = null)
    {
        Guidance guidance = default;
        ActAndReport(current =>
        {
            var now = Now;
            var age = Math.Max(0, DateTimeOffset.UtcNow.ToUnixTimeMilliseconds() - measured.Time);
            var dated = measured with { Time = now - age };
            guidance = seen is null ? current.Steer(now, distance, dated) : SteerBy(seen, now, distance, dated);
        });
        return guidance;
    }

    /// <inheritdoc cref="Crossing.SpeedNow"/>
    public double SpeedNow(double distance, double speed)
    {
        var wanted = 0.0;
        ActAndReport(current => wanted = current.SpeedNow(Now, distance, speed));
        return wanted;
    }

    /// <inheritdoc cref="Crossing.Trajectory"/>
    public IReadOnlyList<TrajectoryPoint> Trajectory()
    {
        lock (gate)
            return crossing?.Trajectory() ?? [];
    }

    /// <summary>Says that its rear has left the conflict zone, until the controller confirms it.</summary>
    public Task ExitAsync(CancellationToken cancel = default) => EndAsync(current => current.Exit(), cancel);

    /// <summary>Says that it will not cross after all, until the controller confirms it.</summary>
    public Task TurnAwayAsync(CancellationToken cancel = default) => EndAsync(current => current.TurnAway(), cancel);

    public ValueTask DisposeAsync() => client.DisposeAsync();

    private Guidance SteerBy(Surroundings seen, long now, double distance, Measurement measured)
    {
        var pilot = crossing!.Pilot;
        pilot.Observe(now, measured, distance, isNewZone: false);
        var (kind, wish) = leg!.Steer(view! with { Map = Map, Distance = distance, Seen = seen }, closesUp: false);
        return pilot.Follow(kind, wish) with { MayEnter = crossing.Grant is not null };
    }

    private async Task EndAsync(Action<Crossing> end, CancellationToken cancel)
    {
        ActAndReport(end);
        while (crossing!.State != CrossingState.Done)
        {
            await Task.Delay(options.ControlPeriod, cancel);
            ActAndReport(end);
        }
    }

    private void ActAndReport(Action<Crossing> act)
    {
        lock (gate)
        {
            if (crossing is null)
                throw new InvalidOperationException("Call Approach first.");
            if (crossing.Follow(Map))
                crossing.Pilot = crossing.NewPilot();

            act(crossing);
            if (crossing.Situation != situationWhenSent)
                uplink.Clear();
            if (uplink.IsBusy(Now) || crossing.NextReport(Now) is not { } report)
                return;

            var delivery = client.Post(name, report);
            uplink.NoteSent(() => delivery.IsCompleted, Now);
            situationWhenSent = crossing.Situation;
        }
    }

    private void Receive(Command command)
    {
        lock (gate)
            crossing?.Receive(command, Now);
    }
}
