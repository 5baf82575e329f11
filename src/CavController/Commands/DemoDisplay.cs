using System.Collections.Concurrent;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Core.Scheduling;
using CavController.Lab.Traffic;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Commands;

/// <summary>What the demo shows: each vehicle's delay beside the one that first come, first served would have given it.</summary>
internal sealed class DemoDisplay(Terminal terminal, Intersection intersection)
{
    private const string Prefix = "demo-";

    private readonly ReadyTimes fcfs = new(intersection);
    private readonly ConcurrentDictionary<string, long> fcfsDelays = [];
    private readonly Lock gate = new();
    private (long Count, double Ours, double Fcfs) total;

    public void Welcome(Broker broker, string? page)
    {
        var (topics, at) = (new Topics(intersection.Id), $"-h {broker.Host} -p {broker.Port}");
        var fields = $$"""{"trip":"'$RANDOM'","seq":1,"time":'$(date +%s%3N)',"movement":"{{Unquoted(System.Text.Json.JsonEncodedText.Encode(intersection.Movements[0].Id).Value)}}"}""";
        terminal.Error.WriteLine($"""

            Simulated vehicles are approaching {intersection.Id}. The first will cross in about {intersection.Movements.Min(m => m.TravelTime) / 1000} s. Ctrl-C stops.{(page is null ? "" : $"\nWatch them at {page}")}
            Send a vehicle of your own from another terminal, and its commands will show here:

              mosquitto_pub {at} -t '{Unquoted(topics.Report("mine", ReportKind.Entry))}' -m '{fields}'

            """);
        Print($"{"vehicle",-12} {"lane",-10} {"delay",8} {"FCFS",8}   mean so far");
    }

    /// <summary>Names an arrival, and notes its delay under FCFS.</summary>
    public Arrival Arriving(Arrival arrival)
    {
        var earliest = Schedule.RequestOf(intersection, arrival).Earliest;
        var entry = Math.Max(earliest, fcfs[arrival.Movement]);
        fcfs.Pass(arrival.Movement, entry);
        fcfsDelays[Prefix + arrival.Vehicle] = entry - earliest;
        return arrival with { Vehicle = Prefix + arrival.Vehicle };
    }

    public void Through(SimulatedVehicle vehicle)
    {
        var arrival = vehicle.Arrival;
        fcfsDelays.TryRemove(arrival.Vehicle, out var fcfsDelay);
        var (ours, theirs) = ((vehicle.Crossing.Grant!.EntryTime!.Value - Schedule.RequestOf(intersection, arrival).Earliest) / 1000.0, fcfsDelay / 1000.0);
        total = (total.Count + 1, total.Ours + ours, total.Fcfs + theirs);
        Print($"{arrival.Vehicle,-12} {intersection.Movements[arrival.Movement].Lane,-10} {ours,6:0.00} s {theirs,6:0.00} s   {Means()}");
    }

    public void Commanded(string vehicle, Command command)
    {
        if (vehicle.StartsWith(Prefix, StringComparison.Ordinal))
            return;
        var slot = command.EntryTime is { } entry ? $", enter in {(entry - command.SentAt) / 1000.0:0.0} s at {command.Speed} m/s" : "";
        Print($">> {Ids.Quote(vehicle)}: {command.Kind.ToString().ToLowerInvariant()}{slot}{(command.Reason is null ? "" : $" ({command.Reason}) {command.Detail}")}");
    }

    public void Farewell()
    {
        if (total.Count > 0)
            Print($"{total.Count} vehicles crossed. Mean delay {Means()}.");
    }

    /// <summary>Text for use between a shell's single quotes.</summary>
    public static string Unquoted(string text) => text.Replace("'", "'\\''", StringComparison.Ordinal);

    private string Means() =>
        $"{total.Ours / total.Count:0.00} s against {total.Fcfs / total.Count:0.00} s under FCFS" + (total.Ours < total.Fcfs - 0.1 ? $", {100 * (1 - (total.Ours / total.Fcfs)):0}% less" : "");

    private void Print(string line)
    {
        lock (gate)
            terminal.Print(line);
    }
}
