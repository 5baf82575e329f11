using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Daemon;
using CavController.Lab.People;
using CavController.Mqtt;
using CavController.Protocol;
using CavController.Vehicle;

namespace CavController.Commands.Demo;

/// <summary>The demo of an intersection with signals: a cabinet, drivers, pedestrians and connected vehicles.</summary>
/// <param name="connected">The share of vehicles.</param>
internal sealed class MixedDemo(Terminal terminal, Intersection intersection, double connected, int seed) : IDemo
{
    public const double DefaultShare = 0.5;

    /// <summary>An hour, unless --volumes says otherwise.</summary>
    private const double VehiclesPerLane = 150;

    private const double PeoplePerCrosswalk = 25;

    private readonly SortedDictionary<UserKind, (long Count, double Delay)> totals = [];

    public static string DefaultFile => Path.Combine(AppContext.BaseDirectory, "config", "mixed-crossing.json");

    public double[]? DefaultVolumes =>
        [
            .. from movement in intersection.Movements
            let inLane = intersection.Movements.Count(other => other.Lane == movement.Lane)
            select (movement.IsCrosswalk ? PeoplePerCrosswalk : VehiclesPerLane) / inLane,
        ];

    public async Task PlayAsync(Broker broker, string? page, IEnumerable<Arrival> arrivals, CancellationToken cancel)
    {
        await using var client = await IntersectionClient.ConnectAsync(broker, intersection.Id, Topics.Anyone, cancel);
        await using var line = await RemoteCabinetLine.ConnectAsync(broker, intersection.Id, cancel);
        var street = new MixedStreet(intersection, line);
        street.Through += ShowCrossed;
        client.Commanded += (vehicle, command) =>
        {
            lock (street)
                street.Receive(vehicle, command, TimeProvider.System.Now());
        };
        Welcome(broker, page);

        var random = new Random(seed);
        var origin = TimeProvider.System.Now();
        using var coming = arrivals.GetEnumerator();
        var isAnyComing = coming.MoveNext();
        using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(MixedStreet.Step / 2));
        for (var time = origin; isAnyComing || !street.IsEmpty; await timer.WaitForNextTickAsync(cancel))
        {
            lock (street)
            {
                for (; time <= TimeProvider.System.Now(); time += MixedStreet.Step)
                {
                    for (; isAnyComing && origin + coming.Current.Time <= time; isAnyComing = coming.MoveNext())
                        street.Add(coming.Current, KindOf(coming.Current, random));
                    street.Move(time, client.Send);
                }
            }
        }
    }

    public void PrintTotals()
    {
        foreach (var (kind, (count, delay)) in totals)
            terminal.Print($"Crossed as {NameOf(kind)}: {count}. Mean delay {delay / count:0.0} s.");
    }

    private static string NameOf(UserKind kind) => kind.ToString().ToLowerInvariant();

    /// <summary>Where there is no lamp, only a connected vehicle can cross.</summary>
    private UserKind KindOf(Arrival arrival, Random random)
    {
        var hasLamp = intersection.Signals!.Groups.Any(group => group.Movements.Contains(arrival.Movement));
        return random.NextDouble() < connected || !hasLamp ? UserKind.Connected : UserKind.Driver;
    }

    private void Welcome(Broker broker, string? page)
    {
        var lamps = DemoText.ForShell(new Topics(intersection.Id).SignalCommand);
        terminal.Error.WriteLine(
            $"""

            Simulated people and vehicles are approaching {intersection.Id}. Of the vehicles, {connected:0%} are connected.
            {DemoText.HowToStopAndWatch(page)}
            See what the lamps are told, from another terminal:
              mosquitto_sub -h {broker.Host} -p {broker.Port} -t '{lamps}'

            """
        );
        terminal.Print($"{"who", -12} {"movement", -20} {"delay", 8}   mean of its kind");
    }

    private void ShowCrossed(StreetUser user)
    {
        var (count, delay) = totals.GetValueOrDefault(user.Kind);
        totals[user.Kind] = (++count, delay += user.Delay);
        var movement = intersection.MovementIds[user.Arrival.Movement];
        terminal.Print($"{NameOf(user.Kind), -12} {movement, -20} {user.Delay, 6:0.0} s   {delay / count:0.0} s");
    }
}
