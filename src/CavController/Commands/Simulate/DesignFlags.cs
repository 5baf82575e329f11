using System.CommandLine;
using CavController.Daemon.Configuration;
using CavController.Lab.Files;
using CavController.Lab.Studies;

namespace CavController.Commands.Simulate;

/// <summary>The flags of simulate that say which runs to make.</summary>
internal sealed class DesignFlags
{
    private const int MaxSeeds = 100;

    private readonly Option<string> scales = Flags.Text(
        "--scale",
        "X[,X...]",
        "Multiplies the demand. With several, the fcfs policy is run too. Default: 1."
    );
    private readonly Option<string> connected = Flags.Text(
        "--connected",
        "SHARE[,SHARE...]",
        "The share of vehicles that are automated and connected. The rest keep their drivers, and go by lamps. Default: 1."
    );
    private readonly Option<bool> pedestrians = new("--pedestrians")
    {
        Description = "Keep the scenario's persons, and give them walk phases.",
    };
    private readonly Option<string> seed = Flags.Text(
        "--seed",
        "N",
        "The first seed, for the random demand, the drivers, the drives and the lost messages. Default: 1."
    );
    private readonly Option<string> seeds = Flags.Text(
        "--seeds",
        "N",
        "Run every control with so many seeds, and give each figure its 95% interval. Default: 1."
    );
    private readonly Option<string> drive = Flags.Drive();
    private readonly Option<string> margin = Flags.Margin("1");
    private readonly Option<bool> noCompare = new("--no-compare") { Description = "Run no baseline." };
    private readonly Option<string[]> baselines = new("--baseline")
    {
        HelpName = "TEXT",
        Description = "Run only the baselines with this in their names; may be repeated. Default: all.",
    };
    private readonly Option<string[]> sumoOptions = new("--sumo-option")
    {
        HelpName = "NAME=VALUE",
        Description = "An option of SUMO's for every run, such as lateral-resolution=0.8; may be repeated.",
    };

    public DesignFlags(Command command) =>
        Array.ForEach<Option>(
            [seeds, seed, connected, scales, pedestrians, drive, margin, baselines, noCompare, sumoOptions],
            command.Add
        );

    public bool GivesMargin(ParseResult parsed) => parsed.GetValue(margin) is not null;

    public StudyDesign Read(ParseResult parsed, Faults faults)
    {
        var count = parsed.Get(seeds, faults, text => ValueParser.Whole(text, least: 1, MaxSeeds), otherwise: 1);
        var first = parsed.Get(
            seed,
            faults,
            text => ValueParser.Whole(text, least: 0, most: int.MaxValue - count + 1),
            DemandFlags.DefaultSeed
        );
        if (parsed.GetValue(noCompare) && parsed.GetValue(baselines) is [_, ..])
            faults.Add(baselines.Name, "--no-compare runs none. Leave one of them out.");

        return new(
            [.. Enumerable.Range(first, count)],
            parsed.Get(connected, faults, text => Numbers(text, least: 0, most: 1), otherwise: [1]),
            parsed.Get(scales, faults, text => Numbers(text, least: 0.01, most: 100), otherwise: [1])
        )
        {
            HasPedestrians = parsed.GetValue(pedestrians),
            HasRealDrives = parsed.Get(drive, faults, Flags.ParseDrive, otherwise: false),
            Margin = parsed.Get(margin, faults, Flags.ParseMargin, Flags.RoadMargin),
            Compares = !parsed.GetValue(noCompare),
            BaselineNames = parsed.GetValue(baselines) ?? [],
            OptionsForEveryRun = [.. (parsed.GetValue(sumoOptions) ?? []).Select(one => $"--{one.TrimStart('-')}")],
        };
    }

    private static double[] Numbers(string text, double least, double most) =>
        [.. text.Split(',').Select(part => ValueParser.Number(part, least, most, unit: "")).Distinct()];
}
