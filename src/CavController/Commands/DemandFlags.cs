using System.CommandLine;
using CavController.Core.Intersections;
using CavController.Daemon.Configuration;
using CavController.Lab.Files;
using CavController.Protocol;

namespace CavController.Commands;

/// <summary>The flags that say how much traffic to make up.</summary>
internal static class DemandFlags
{
    public const int DefaultSeed = 1;

    private const double VolumePerLane = 1200;
    private const double MaxVolume = 100_000;
    private const double LongestDuration = 1e8;

    public static Option<string> Seed() =>
        Flags.Text("--seed", "N", $"The same seed gives the same traffic. Default: {DefaultSeed}.");

    public static Option<string> Volumes() =>
        Flags.Text(
            "--volumes",
            "LIST",
            "Vehicles an hour by movement: one number for all, a list in the file's order (900,900,1200,1200), "
                + $"or pairs (1=900,3=600). Default: {VolumePerLane} a lane."
        );

    public static int ParseSeed(string text) => ValueParser.Whole(text, least: 0, most: int.MaxValue);

    /// <returns>Milliseconds.</returns>
    public static long ParseDuration(string text) => ValueParser.Seconds(text, least: 0.001, most: LongestDuration);

    /// <returns>Vehicles an hour, by movement.</returns>
    public static double[] ReadVolumes(ParseResult parsed, Option<string> flag, Intersection intersection)
    {
        var faults = new Faults();
        var volumes = parsed.Get(flag, faults, text => ParseVolumes(text, intersection), EvenVolumes(intersection));
        faults.ThrowIfAny();
        return volumes;
    }

    private static double[] EvenVolumes(Intersection intersection)
    {
        var byLane = intersection.Movements.ToLookup(movement => movement.Lane);
        return
        [
            .. intersection.Movements.Select(movement =>
                movement.IsCrosswalk ? 0 : VolumePerLane / byLane[movement.Lane].Count()
            ),
        ];
    }

    private static double[] ParseVolumes(string text, Intersection intersection)
    {
        var parts = text.Split(',', StringSplitOptions.TrimEntries);
        var movements = intersection.Movements.Count;
        if (parts.All(part => part.Contains('=', StringComparison.Ordinal)))
            return ParsePairs(parts, intersection);
        if (parts.Length == 1)
            return [.. Enumerable.Repeat(ParseVolume(parts[0]), movements)];
        if (parts.Length == movements)
            return [.. parts.Select(ParseVolume)];
        throw new FormatException(
            $"{parts.Length} volumes are given, but the intersection has {Core.Plural.Of(movements, "movement")}. "
                + "Give one for each, or one for all."
        );
    }

    private static double[] ParsePairs(string[] pairs, Intersection intersection)
    {
        var volumes = new double[intersection.Movements.Count];
        foreach (var pair in pairs)
        {
            var equals = pair.LastIndexOf('=');
            var id = pair[..equals];
            if (!intersection.TryFind(id, out var movement))
            {
                throw new FormatException(
                    $"there is no movement {Ids.Quote(id)}. {Spelling.Suggest(id, intersection.MovementIds)}"
                );
            }
            volumes[movement] += ParseVolume(pair[(equals + 1)..]);
        }

        return volumes;
    }

    private static double ParseVolume(string text) =>
        ValueParser.Number(text, least: 0, most: MaxVolume, "vehicles an hour");
}
