using CavController.Core.Policies;
using CavController.Daemon;
using CavController.Lab.Files;
using CavController.Lab.Traffic;
using CavController.Protocol;
using CavController.Vehicle;
using Command = System.CommandLine.Command;

namespace CavController.Commands;

internal static class ReplayCommand
{
    public static Command Create(Terminal terminal)
    {
        var (arrivalsFile, outFile) = (Flags.Table("ARRIVALS", "vehicle,time,movement"), Flags.Out());
        var command = new Command("replay", "Play arrivals as vehicles against a running controller, in real time, and print the schedule that they got.") { arrivalsFile, outFile };
        var flags = SettingFlags.ForClient(command);
        command.SetAction(async (parsed, cancel) =>
        {
            var faults = new Faults();
            var table = faults.Try(() => TextFile.Read(parsed.GetRequiredValue(arrivalsFile), CsvTable.MaxBytes));
            var settings = flags.Read(parsed, faults);
            var intersection = SettingFlags.Single(settings).Intersection;
            var arrivals = TrafficFiles.ReadArrivals(table!, intersection);
            foreach (var arrival in arrivals.Where(a => Ids.FaultInTopic(a.Vehicle) is not null))
                faults.Add(table!.Name, $"vehicle {Ids.Quote(arrival.Vehicle)} {Ids.FaultInTopic(arrival.Vehicle)}. Rename it.");
            faults.ThrowIfAny();
            Terminal.CheckWritable(parsed.GetValue(outFile));

            await using var client = await IntersectionClient.ConnectAsync(SettingFlags.BrokerOf(settings), intersection.Id, Topics.Anyone, cancel);
            if (intersection.Map.Movements.FirstOrDefault(own => !client.Map.Movements.Any(m => (m.Id, m.ZoneLength, m.Speed) == (own.Id, own.ZoneLength, own.Speed))) is { } other)
                throw new InputException($"--intersection: movement {Ids.Quote(other.Id)} differs from the running controller's. Give the file that it uses.");
            var (fleet, through) = (new Fleet(client, intersection.MovementIds), new Dictionary<string, SimulatedVehicle>());
            using (new Progress(terminal, () => $"{through.Count} of {arrivals.Count} vehicles are through"))
                await fleet.PlayAsync(arrivals, vehicle => through[vehicle.Arrival.Vehicle] = vehicle, cancel);

            var served = arrivals.Where(a => through.ContainsKey(a.Vehicle)).ToList();
            var schedule = new Schedule(intersection, served, [.. served.Select(a => through[a.Vehicle].Crossing.Grant!.EntryTime!.Value - fleet.Origin)]);
            terminal.WriteResult(parsed.GetValue(outFile), target => TrafficFiles.WriteSchedule(target, schedule));
            terminal.Error.WriteLine($"{ScheduleCommand.Delays(schedule)} {Answers(through.Values)}");
            if (served.Count < arrivals.Count)
                throw new FailureException($"{arrivals.Count - served.Count} vehicles never got through. {client.Status.Detail ?? "The status command may show why."}");
            if (VerifyCommand.Broken(schedule) is { } broken)
                throw new FailureException(broken);
        });
        return command;
    }

    private static string Answers(IReadOnlyCollection<SimulatedVehicle> vehicles)
    {
        var waits = vehicles.Select(v => v.AnsweredAt - v.Arrival.Time).Order().ToList();
        return waits.Count == 0 ? "" : $"First answers: median {waits[waits.Count / 2]} ms, slowest {waits[^1]} ms. Trips started again: {vehicles.Sum(v => v.Crossing.Trips - 1)}.";
    }
}
