using System.CommandLine;
using CavController.Core;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Daemon;
using CavController.Lab.Files;
using CavController.Lab.Traffic;
using CavController.Protocol;
using CavController.Vehicle;
using Command = System.CommandLine.Command;

namespace CavController.Commands;

internal sealed class ReplayCommand
{
    private readonly Argument<string> arrivalsFile = Flags.Table("ARRIVALS", "vehicle,time,movement");
    private readonly Option<string> outFile = Flags.Out();
    private readonly Terminal terminal;
    private readonly SettingFlags flags;
    private readonly Command command;

    private ReplayCommand(Terminal terminal)
    {
        this.terminal = terminal;
        command = new(
            "replay",
            "Play arrivals as vehicles against a running controller, in real time, "
                + "and print the schedule that they got."
        )
        {
            arrivalsFile,
            outFile,
        };
        flags = SettingFlags.ForClient(command);
        command.SetAction(RunAsync);
    }

    public static Command Create(Terminal terminal) => new ReplayCommand(terminal).command;

    private IReadOnlyList<Arrival> ReadArrivals(TextFile table, Intersection intersection, Faults faults)
    {
        var notices = new List<string>();
        var arrivals = TrafficFiles.ReadArrivals(table, intersection, notices);
        foreach (var arrival in arrivals)
        {
            if (Ids.FaultInTopic(arrival.Vehicle) is { } fault)
                faults.Add(table.Name, $"vehicle {Ids.Quote(arrival.Vehicle)} {fault}. Rename it.");
        }

        faults.ThrowIfAny();
        if (arrivals.Any(arrival => arrival.Class is not null))
            notices.Add("Classes count only offline. All are played as the usual vehicle.");
        notices.ForEach(terminal.Error.WriteLine);
        return [.. arrivals.Select(arrival => arrival with { Class = null })];
    }

    private static void CheckSameMovements(Map own, Map running)
    {
        foreach (var movement in own.Movements)
        {
            var isTheSameThere = running.Movements.Any(other =>
                other.Id == movement.Id && other.ZoneLength == movement.ZoneLength && other.Speed == movement.Speed
            );
            if (!isTheSameThere)
            {
                throw new InputException(
                    $"--intersection: movement {Ids.Quote(movement.Id)} differs from the running controller's. "
                        + "Give the file that it uses."
                );
            }
        }
    }

    private static string DescribeAnswers(List<SimulatedVehicle> vehicles)
    {
        if (vehicles.Count == 0)
            return "";
        var waits = vehicles.Select(vehicle => vehicle.AnsweredAt - vehicle.Arrival.Time).Order().ToList();
        var restarts = vehicles.Sum(vehicle => vehicle.Crossing.Trips - 1);
        return $"First answers: median {waits[waits.Count / 2]} ms, slowest {waits[^1]} ms. "
            + $"Trips started again: {restarts}.";
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken cancel)
    {
        var faults = new Faults();
        var table = faults.Try(() => TextFile.Read(parsed.GetRequiredValue(arrivalsFile), CsvTable.MaxBytes));
        var settings = flags.Read(parsed, faults);
        var intersection = SettingFlags.Single(settings).Intersection;
        var arrivals = ReadArrivals(table!, intersection, faults);
        Terminal.CheckWritable(parsed.GetValue(outFile));

        await using var client = await IntersectionClient.ConnectAsync(
            SettingFlags.BrokerOf(settings),
            intersection.Id,
            Topics.Anyone,
            cancel
        );
        CheckSameMovements(intersection.Map, client.Map);
        var fleet = new Fleet(client, intersection.MovementIds);
        var through = new Dictionary<string, SimulatedVehicle>();
        using (new Progress(terminal, () => $"Through: {through.Count} of {Plural.Of(arrivals.Count, "vehicle")}"))
            await fleet.PlayAsync(arrivals, vehicle => through[vehicle.Arrival.Vehicle] = vehicle, cancel);

        var served = arrivals.Where(arrival => through.ContainsKey(arrival.Vehicle)).ToList();
        var entries = served.Select(arrival =>
            through[arrival.Vehicle].Crossing.Grant!.EntryTime!.Value - fleet.Origin
        );
        var schedule = new Schedule(intersection, served, [.. entries]);
        terminal.WriteResult(parsed.GetValue(outFile), target => TrafficFiles.WriteSchedule(target, schedule));
        terminal.Error.WriteLine($"{ScheduleText.Delays(schedule)} {DescribeAnswers([.. through.Values])}");

        var cause = client.Status.Detail ?? "The status command may show why.";
        if (served.Count < arrivals.Count)
        {
            throw new FailureException(
                $"{Plural.Of(arrivals.Count - served.Count, "vehicle")} never got through. {cause}"
            );
        }
        if (ScheduleText.BrokenRules(schedule) is { } broken)
            throw new FailureException(broken);
    }
}
