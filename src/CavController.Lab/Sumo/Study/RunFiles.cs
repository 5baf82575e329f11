using System.ComponentModel;
using System.Globalization;

namespace CavController.Lab.Sumo.Study;

/// <summary>Where one run of SUMO writes what we read.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record RunFiles(string Trips, string Collisions)
{
    internal const string PrefixOption = "--output-prefix";

    /// <summary>SUMO puts this before the name of every file that it writes.</summary>
    internal string Prefix { get; private init; } = "";

    /// <summary>Only one run of a study writes the outputs that the scenario asks for.</summary>
    internal bool WritesScenarioOutputs { get; private init; } = true;

    internal bool IsUnseen { get; private init; }

    /// <param name="options">The user's own, which may send these outputs elsewhere.</param>
    public static RunFiles For(SumoScenario scenario, string run, IReadOnlyList<string> options)
    {
        List<string> given = [.. options, .. scenario.Settings.ForEveryRun().Select(one => $"{one.Name}={one.Value}")];
        var prefix = ValueOf(given, PrefixOption) ?? scenario.Settings.OutputPrefix;

        // SUMO would put in its own start, and we could not tell the name.
        var now = DateTime.Now.ToString("yyyy-MM-dd-HH-mm-ss", CultureInfo.InvariantCulture);
        var files = new RunFiles(
            ValueOf(given, "--tripinfo-output") ?? scenario.WorkFile($"{run}.trips.xml"),
            ValueOf(given, "--collision-output") ?? scenario.WorkFile($"{run}.collisions.xml")
        )
        {
            Prefix = prefix.Replace("TIME", now, StringComparison.Ordinal),
        };
        Directory.CreateDirectory(Path.GetDirectoryName(files.AsWritten(scenario.WorkFile(run)))!);
        return files;
    }

    /// <returns>The place of an option in a command line, under any of its names; -1 if it is not there.</returns>
    public static int Find(IReadOnlyList<string> options, string name)
    {
        var alias = name switch
        {
            "--tripinfo-output" => "--tripinfo",
            "--end" => "-e",
            "--net-file" => "-n",
            "--xml-validation" => "-X",
            "--route-files" => "-r",
            "--additional-files" => "-a",
            _ => name,
        };
        return options
            .ToList()
            .FindIndex(option => option.Split('=')[0] is var given && (given == name || given == alias));
    }

    /// <summary>It may follow the name after an equals sign, or as the next argument.</summary>
    public static string? ValueOf(IReadOnlyList<string> options, string name)
    {
        var place = Find(options, name);
        if (place < 0)
            return null;
        return options[place].Split('=', 2) is [_, var value] ? value : options.ElementAtOrDefault(place + 1);
    }

    /// <summary>For a run of which the user wants no outputs at all.</summary>
    internal static RunFiles Unseen(SumoScenario scenario, string run) =>
        new(scenario.WorkFile($"{run}.trips.xml"), scenario.WorkFile($"{run}.collisions.xml"))
        {
            WritesScenarioOutputs = false,
            IsUnseen = true,
        };

    internal static IEnumerable<string> Without(IReadOnlyList<string> options, string name)
    {
        var place = Find(options, name);
        var length = place < 0 ? 0 : 1 + (options[place].Contains('=', StringComparison.Ordinal) ? 0 : 1);
        return options.Where((_, index) => index < place || index >= place + length);
    }

    /// <summary>For a run beside others, whose outputs must not overwrite theirs.</summary>
    internal RunFiles Apart(string run) => this with { Prefix = $"{Prefix}{run}.", WritesScenarioOutputs = false };

    internal string AsWritten(string path) =>
        Path.Join(Path.GetDirectoryName(Path.GetFullPath(path)), Prefix + Path.GetFileName(path));
}
