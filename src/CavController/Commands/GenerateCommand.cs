using System.CommandLine;
using CavController.Configuration;
using CavController.Core.Intersections;
using CavController.Lab.Counts;
using CavController.Lab.Files;
using CavController.Lab.Traffic;
using CavController.Protocol;
using Command = System.CommandLine.Command;

namespace CavController.Commands;

internal static class GenerateCommand
{
    private const double VolumePerLane = 1200, MaxVolume = 100_000;

    public static Command Create(Terminal terminal)
    {
        var command = new Command("generate", "Print seeded arrivals: Poisson for given volumes, or exactly the totals of turning counts.");
        var settings = new SettingFlags(command, _ => false);
        var (volumes, duration, seed, outFile) = (Volumes(), Flags.Text("--duration", "S", "Seconds of arrivals. Default: 100."), Flags.Seed(), Flags.Out());
        Array.ForEach([volumes, duration, seed, outFile], command.Add);
        var counts = new CountFlags(command);
        command.SetAction(parsed =>
        {
            var faults = new Faults();
            var length = parsed.Get(duration, faults, text => Values.Seconds(text, 0.001, 1e8), 100_000);
            var seedValue = parsed.Get(seed, faults, ParseSeed, 1);
            var intersection = SettingFlags.Single(settings.Read(parsed, faults)).Intersection;
            if (counts.Read(parsed, terminal) is { } period)
            {
                if ((parsed.GetValue(volumes) ?? parsed.GetValue(duration)) is not null)
                    throw new InputException("--counts: it takes the place of --volumes and --duration. Choose the period with --from and --to.");

                // With no intersection named, the movements keep the counts' own names.
                var isNamed = settings.NamesIntersections(parsed);
                var arrivals = period.Arrivals(turn => isNamed ? TurnNames.MovementsOf(intersection, turn) : [CountFile.Turns.ToList().IndexOf(turn)], seedValue);
                terminal.WriteResult(parsed.GetValue(outFile), target => TrafficFiles.WriteArrivals(target, isNamed ? intersection.MovementIds : CountFile.Turns, arrivals));
                return;
            }

            var perMovement = ReadVolumes(parsed, volumes, intersection);
            if (perMovement.Sum() * length / 3_600_000 > 0.99 * CsvTable.MaxRows)
                throw new InputException($"--duration: that is more than the limit of {CsvTable.MaxRows} vehicles in one file.");
            terminal.WriteResult(
                parsed.GetValue(outFile), target => TrafficFiles.WriteArrivals(target, intersection.MovementIds, Demand.Poisson(perMovement, seedValue).TakeWhile(a => a.Time < length)));
        });
        return command;
    }

    public static Option<string> Volumes() => Flags.Text(
        "--volumes", "LIST", $"Vehicles an hour by movement: one number for all, a list in the file's order (900,900,1200,1200), or pairs (1=900,3=600). Default: {VolumePerLane} a lane.");

    public static int ParseSeed(string text) => Values.Whole(text, 0, int.MaxValue);

    public static double[] ReadVolumes(ParseResult parsed, Option<string> flag, Intersection intersection)
    {
        var faults = new Faults();
        double[] even = [.. intersection.Movements.Select(m => VolumePerLane / intersection.Movements.Count(other => other.Lane == m.Lane))];
        var volumes = parsed.Get(flag, faults, text => ParseVolumes(text.Split(',', StringSplitOptions.TrimEntries), intersection), even);
        faults.ThrowIfAny();
        return volumes;
    }

    private static double[] ParseVolumes(string[] parts, Intersection intersection)
    {
        var volumes = new double[intersection.Movements.Count];
        if (parts.All(part => part.Contains('=', StringComparison.Ordinal)))
        {
            foreach (var (id, volume) in parts.Select(part => (part[..part.LastIndexOf('=')], part[(part.LastIndexOf('=') + 1)..])))
            {
                if (!intersection.TryFind(id, out var movement))
                    throw new FormatException($"there is no movement {Ids.Quote(id)}. {Spelling.Suggest(id, intersection.MovementIds)}");
                volumes[movement] += Volume(volume);
            }

            return volumes;
        }

        return parts.Length == 1 || parts.Length == volumes.Length
            ? [.. volumes.Select((_, i) => Volume(parts[i % parts.Length]))]
            : throw new FormatException($"{parts.Length} volumes are given, but the intersection has {volumes.Length} movements. Give one for each, or one for all.");
    }

    private static double Volume(string text) => Values.Number(text, 0, MaxVolume, "vehicles an hour");
}
