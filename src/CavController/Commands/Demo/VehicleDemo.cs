using System.Collections.Concurrent;
using System.Text.Json;
using CavController.Core;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Core.Scheduling;
using CavController.Lab.Traffic;
using CavController.Mqtt;
using CavController.Protocol;
using CavController.Vehicle;

namespace CavController.Commands.Demo;

/// <summary>
/// Shows each simulated vehicle's delay beside the one that first come, first served would have given it.
/// </summary>
internal sealed class VehicleDemo(Terminal terminal, Intersection intersection) : IDemo
{
    private const string Prefix = "demo-";

    /// <summary>Seconds that must be saved in all before the saving is shown.</summary>
    private const double LeastSaving = 0.1;

    private readonly ReadyTimes fcfs = new(intersection);
    private readonly ConcurrentDictionary<string, long> fcfsDelays = [];
    private readonly Lock printing = new();
    private long crossed;
    private double totalDelay;
    private double totalFcfsDelay;

    public async Task PlayAsync(Broker broker, string? page, IEnumerable<Arrival> arrivals, CancellationToken cancel)
    {
        await using var client = await IntersectionClient.ConnectAsync(broker, intersection.Id, Topics.Anyone, cancel);
        Welcome(broker, page);
        client.Commanded += ShowIfUsersOwn;
        await new Fleet(client, intersection.MovementIds).PlayAsync(
            arrivals.Select(NameAndQueueForFcfs),
            ShowCrossed,
            cancel
        );
    }

    public void PrintTotals()
    {
        if (crossed > 0)
            Print($"{Plural.Of(crossed, "vehicle")} crossed. Mean delay {Means()}.");
    }

    private void Welcome(Broker broker, string? page)
    {
        var topic = DemoText.ForShell(new Topics(intersection.Id).Report("mine", ReportKind.Entry));
        var movement = DemoText.ForShell(JsonEncodedText.Encode(intersection.Movements[0].Id).Value);
        var entry = $$"""{"trip":"'$RANDOM'","seq":1,"time":'$(date +%s%3N)',"movement":"{{movement}}"}""";
        var seconds = intersection.Movements.Min(one => one.TravelTime) / Milliseconds.PerSecond;
        var first = $"The first will cross in about {seconds} s.";
        terminal.Error.WriteLine(
            $"""

            Simulated vehicles are approaching {intersection.Id}. {first} {DemoText.HowToStopAndWatch(page)}
            Send a vehicle of your own from another terminal, and its commands will show here:

              mosquitto_pub -h {broker.Host} -p {broker.Port} -t '{topic}' -m '{entry}'

            """
        );
        Print($"{"vehicle", -12} {"lane", -10} {"delay", 8} {"FCFS", 8}   mean so far");
    }

    private Arrival NameAndQueueForFcfs(Arrival arrival)
    {
        var earliest = Schedule.RequestOf(intersection, arrival).Earliest;
        var entry = Math.Max(earliest, fcfs[arrival.Movement]);
        fcfs.Pass(arrival.Movement, entry);
        fcfsDelays[Prefix + arrival.Vehicle] = entry - earliest;
        return arrival with { Vehicle = Prefix + arrival.Vehicle };
    }

    private void ShowCrossed(SimulatedVehicle vehicle)
    {
        var arrival = vehicle.Arrival;
        var earliest = Schedule.RequestOf(intersection, arrival).Earliest;
        var delay = Milliseconds.ToSeconds(vehicle.Crossing.Grant!.EntryTime!.Value - earliest);
        fcfsDelays.TryRemove(arrival.Vehicle, out var underFcfs);
        var fcfsDelay = Milliseconds.ToSeconds(underFcfs);
        crossed++;
        totalDelay += delay;
        totalFcfsDelay += fcfsDelay;

        var lane = intersection.Movements[arrival.Movement].Lane;
        Print($"{arrival.Vehicle, -12} {lane, -10} {delay, 6:0.00} s {fcfsDelay, 6:0.00} s   {Means()}");
    }

    private void ShowIfUsersOwn(string vehicle, Command command)
    {
        if (vehicle.StartsWith(Prefix, StringComparison.Ordinal))
            return;
        var slot = command.EntryTime is { } entry
            ? $", enter in {Milliseconds.ToSeconds(entry - command.SentAt):0.0} s at {command.Speed} m/s"
            : "";
        var reason = command.Reason is null ? "" : $" ({command.Reason}) {command.Detail}";
        Print($">> {Ids.Quote(vehicle)}: {command.Kind.ToString().ToLowerInvariant()}{slot}{reason}");
    }

    private string Means()
    {
        var saving = totalDelay < totalFcfsDelay - LeastSaving ? $", {1 - (totalDelay / totalFcfsDelay):0%} less" : "";
        return $"{totalDelay / crossed:0.00} s against {totalFcfsDelay / crossed:0.00} s under FCFS{saving}";
    }

    private void Print(string line)
    {
        lock (printing)
            terminal.Print(line);
    }
}
