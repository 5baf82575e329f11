using System.CommandLine;
using CavController.Core;
using CavController.Core.Intersections;
using CavController.Lab.Counts;
using CavController.Lab.Files;
using CavController.Lab.Traffic;

namespace CavController.Commands;

internal sealed class GenerateCommand
{
    private const long DefaultDuration = 100_000;

    /// <summary>The expected number of arrivals must leave room for chance.</summary>
    private const double ShareOfRowLimit = 0.99;

    private readonly Command command = new(
        "generate",
        "Print seeded arrivals: Poisson for given volumes, or exactly the totals of turning counts."
    );
    private readonly Option<string> volumes = DemandFlags.Volumes();
    private readonly Option<string> duration = Flags.Text("--duration", "S", "Seconds of arrivals. Default: 100.");
    private readonly Option<string> seed = DemandFlags.Seed();
    private readonly Option<string> outFile = Flags.Out();
    private readonly Terminal terminal;
    private readonly SettingFlags settings;
    private readonly CountFlags counts;

    private GenerateCommand(Terminal terminal)
    {
        this.terminal = terminal;
        settings = new(command, _ => false);
        Array.ForEach([volumes, duration, seed, outFile], command.Add);
        counts = new(command);
        command.SetAction(Run);
    }

    public static Command Create(Terminal terminal) => new GenerateCommand(terminal).command;

    private void Run(ParseResult parsed)
    {
        var faults = new Faults();
        var length = parsed.Get(duration, faults, DemandFlags.ParseDuration, DefaultDuration);
        var seedValue = parsed.Get(seed, faults, DemandFlags.ParseSeed, DemandFlags.DefaultSeed);
        var intersection = SettingFlags.Single(settings.Read(parsed, faults)).Intersection;
        if (counts.Read(parsed, terminal.Error.WriteLine) is { } period)
            WriteFromCounts(parsed, period, intersection, seedValue);
        else
            WriteFromVolumes(parsed, length, intersection, seedValue);
    }

    private void WriteFromCounts(ParseResult parsed, CountPeriod period, Intersection intersection, int seedValue)
    {
        if ((parsed.GetValue(volumes) ?? parsed.GetValue(duration)) is not null)
        {
            throw new InputException(
                "--counts: it takes the place of --volumes and --duration. Choose the period with --from and --to."
            );
        }

        // With no intersection named, the movements keep the counts' own names.
        var isNamed = settings.NamesIntersections(parsed);
        List<string> names = [.. isNamed ? intersection.MovementIds : period.DrivenTurns];
        var notices = new List<string>();
        var movementsOf = isNamed
            ? TurnNames.For(intersection, period.DrivenTurns, notices)
            : turn => [names.IndexOf(turn)];
        var arrivals = period.Arrivals(movementsOf, seedValue);
        notices.ForEach(terminal.Error.WriteLine);
        terminal.WriteResult(parsed.GetValue(outFile), target => TrafficFiles.WriteArrivals(target, names, arrivals));
    }

    private void WriteFromVolumes(ParseResult parsed, long length, Intersection intersection, int seedValue)
    {
        var perHour = DemandFlags.ReadVolumes(parsed, volumes, intersection);
        var expected = perHour.Sum() * length / Milliseconds.PerHour;
        if (expected > ShareOfRowLimit * CsvTable.MaxRows)
        {
            throw new InputException(
                $"--duration: that is more than the limit of {CsvTable.MaxRows} vehicles in one file."
            );
        }

        var arrivals = Demand.Poisson(perHour, seedValue).TakeWhile(arrival => arrival.Time < length);
        terminal.WriteResult(parsed.GetValue(outFile), target =>
            TrafficFiles.WriteArrivals(target, intersection.MovementIds, arrivals)
        );
    }
}
