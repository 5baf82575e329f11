namespace CavController.Lab.Sumo.Study;

/// <summary>Where one run of SUMO writes what we read.</summary>
public sealed record RunFiles(string Trips, string Collisions)
{
    /// <param name="options">The user's own, which may send these outputs elsewhere.</param>
    public static RunFiles For(SumoScenario scenario, string run, IReadOnlyList<string> options) =>
        new(ValueOf(options, "--tripinfo-output") ?? scenario.WorkFile($"{run}.trips.xml"), ValueOf(options, "--collision-output") ?? scenario.WorkFile($"{run}.collisions.xml"));

    /// <returns>The place of an option in a command line, under any of its names; -1 if it is not there.</returns>
    public static int Find(IReadOnlyList<string> options, string name)
    {
        var alias = name switch { "--tripinfo-output" => "--tripinfo", "--end" => "-e", "--xml-validation" => "-X", "--route-files" => "-r", "--additional-files" => "-a", _ => name };
        return options.ToList().FindIndex(option => option.Split('=')[0] is var given && (given == name || given == alias));
    }

    public static string? ValueOf(IReadOnlyList<string> options, string name) =>
        Find(options, name) is >= 0 and var at ? options[at].Split('=', 2).ElementAtOrDefault(1) ?? options.ElementAtOrDefault(at + 1) : null;
}

/// <summary>One control on one demand, as SUMO measured it. A trip's delay is its time loss plus its wait to depart, in seconds.</summary>
/// <param name="Delays">In rising order, unfinished trips included with their delay so far.</param>
/// <param name="Stops">For a trip, on average.</param>
/// <param name="Fuel">Grams for a trip, on average.</param>
/// <param name="Collisions">Pairs of vehicles.</param>
public sealed record RunResult(string Control, double Scale, int Finished, IReadOnlyList<double> Delays, double Stops, double Fuel, int Collisions)
{
    /// <summary>Why there are no figures, if there are none.</summary>
    public string? Failure { get; init; }

    /// <summary>Null for SUMO's own controls.</summary>
    public LoopTally? Loop { get; init; }

    public double MeanDelay => Delays.DefaultIfEmpty().Average();

    public double Delay95 => Delays.Count == 0 ? 0 : Delays[(int)Math.Ceiling(0.95 * Delays.Count) - 1];

    public static RunResult Read(string control, double scale, RunFiles files)
    {
        var trips = SumoXml.Elements(files.Trips).Where(e => e.Name == "tripinfo").Select(trip => (
            Finished: trip.Number("arrival") >= 0,
            Delay: trip.Number("timeLoss") + trip.Number("departDelay"),
            Stops: trip.Number("waitingCount"),
            Fuel: trip.Element("emissions")?.Number("fuel_abs") / 1000 ?? 0)).ToList();
        var collisions = SumoXml.Elements(files.Collisions).Where(e => e.Name == "collision")
            .Select(e => (e.Text("collider"), e.Text("victim"))).DistinctBy(pair => string.CompareOrdinal(pair.Item1, pair.Item2) < 0 ? pair : (pair.Item2, pair.Item1));
        return new(
            control, scale, trips.Count(t => t.Finished), [.. trips.Select(t => t.Delay).Order()],
            trips.Select(t => t.Stops).DefaultIfEmpty().Average(), trips.Select(t => t.Fuel).DefaultIfEmpty().Average(), collisions.Count());
    }
}

/// <summary>What the closed loop itself has counted.</summary>
public sealed class LoopTally
{
    public int Entries { get; set; }

    /// <summary>The largest gap between a grant and the actual entry, in milliseconds.</summary>
    public double EntryError { get; set; }

    /// <summary>Entries without a grant, or along another path than the granted one.</summary>
    public int Trespasses { get; set; }

    /// <summary>Trips that were cancelled and started again.</summary>
    public int Restarts { get; set; }

    public bool WasGivenUp { get; set; }

    /// <summary>The vehicles that SUMO found in a collision while we drove them. It has collisions of its own, at junctions that it runs.</summary>
    public HashSet<string> CollidedWhileDriven { get; } = [];

    /// <summary>The pairs whose bodies touched in a junction, by our own check.</summary>
    public HashSet<(string, string)> Contacts { get; } = [];
}
