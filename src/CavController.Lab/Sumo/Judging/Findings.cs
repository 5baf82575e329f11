namespace CavController.Lab.Sumo.Judging;

/// <summary>What the referee saw at the studied junctions in one run. Seconds and metres.</summary>
internal sealed class Findings
{
    /// <summary>The pairs whose bodies touched, each in the order of its ids.</summary>
    public HashSet<(string, string)> Contacts { get; } = [];

    /// <summary>For each passage that closely followed one from another lane: its least post-encroachment time.</summary>
    public List<double> Encroachments { get; } = [];

    /// <summary>The least of those, and who and where.</summary>
    public (double Seconds, string Pair)? Closest { get; set; }

    /// <summary>For each passage that was on course to hit one from another lane: its least time to collision.</summary>
    public List<double> CrossingTimesToCollision { get; } = [];

    /// <summary>The same for each trip that closed on the vehicle ahead, on an approach.</summary>
    public List<double> RearEndTimesToCollision { get; } = [];

    /// <summary>The length that each approach's queue stayed within for 95% of the time.</summary>
    public Dictionary<Leg, double> Queues { get; } = [];

    /// <inheritdoc cref="KerbSurvey.Waits"/>
    public List<double> PeopleWaits { get; } = [];

    /// <summary>By vehicle: where it lost its time.</summary>
    public Dictionary<string, List<ShareOfDelay>> Losses { get; } = [];

    public static (string, string) PairOf(string one, string other) =>
        string.CompareOrdinal(one, other) < 0 ? (one, other) : (other, one);
}

/// <summary>An approach to a site.</summary>
internal sealed record Leg(string Site, string Edge);

/// <param name="Share">The part of a trip's time loss that falls to one passage.</param>
/// <param name="BeganThere">The trip began on this approach, so its wait to depart falls to it too.</param>
internal readonly record struct ShareOfDelay(Leg Leg, double Share, bool BeganThere);
