using System.ComponentModel;

namespace CavController.Lab.Sumo.Study;

/// <summary>Where one run of SUMO writes what we read.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record RunFiles(string Trips, string Collisions)
{
    /// <param name="options">The user's own, which may send these outputs elsewhere.</param>
    public static RunFiles For(SumoScenario scenario, string run, IReadOnlyList<string> options) =>
        new(
            ValueOf(options, "--tripinfo-output") ?? scenario.WorkFile($"{run}.trips.xml"),
            ValueOf(options, "--collision-output") ?? scenario.WorkFile($"{run}.collisions.xml")
        );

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
}
