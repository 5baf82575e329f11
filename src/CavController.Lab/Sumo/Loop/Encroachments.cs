namespace CavController.Lab.Sumo.Loop;

/// <summary>
/// Measures post-encroachment times at one junction: from when a body has left a place to when one from another lane
/// reaches it. It goes by where the vehicles truly were, and knows nothing of grants. Times are seconds.
/// </summary>
internal sealed class Encroachments(Junction junction)
{
    /// <summary>Two that pass further apart than this are not compared.</summary>
    private const double Memory = 10;

    private readonly Dictionary<Approach, Passing> inside = [];
    private readonly List<Passing> left = [];

    /// <summary>Null until two have met.</summary>
    public (double Seconds, string First, string Second, double Time)? Least { get; private set; }

    /// <summary>Call it once a step for each vehicle whose front has entered.</summary>
    public void Note(Approach approach, double time)
    {
        if (!inside.TryGetValue(approach, out var passing))
        {
            var before = -approach.Distance - (approach.Vehicle.Speed * ClosedLoop.StepSeconds);
            inside[approach] = passing = new(approach, time - ClosedLoop.StepSeconds, [before]);
        }

        passing.Places.Add(-approach.Distance);
    }

    /// <summary>Call it at the end of each step.</summary>
    public void Settle(double time)
    {
        foreach (var (approach, passing) in inside)
        {
            if (passing.End > time - (ClosedLoop.StepSeconds / 2))
                continue;
            inside.Remove(approach);
            left.RemoveAll(other => other.End < passing.Start - Memory);
            left.ForEach(other => Compare(other, passing));
            left.Add(passing);
        }
    }

    private void Compare(Passing one, Passing other)
    {
        if (ReferenceEquals(one.Approach.Way.Link.From, other.Approach.Way.Link.From))
            return;

        // Whichever was there first, the other order gives a negative time.
        if (
            Math.Max(TimeBetween(one, other), TimeBetween(other, one)) is var seconds
            && seconds < (Least?.Seconds ?? Memory)
        )
        {
            Least = (Math.Max(0, seconds), one.Approach.Vehicle.Id, other.Approach.Vehicle.Id, other.Start);
        }
    }

    /// <returns>Infinite if their paths never meet.</returns>
    private double TimeBetween(Passing first, Passing second) =>
        junction
            .ContactsOf(first.Approach, second.Approach)
            .Select(place => second.TimeAt(place.Arrives) - first.TimeAt(place.Leaves))
            .DefaultIfEmpty(double.PositiveInfinity)
            .Min();

    /// <param name="Places">Of its front, at each step from <paramref name="Start"/> on.</param>
    private sealed record Passing(Approach Approach, double Start, List<double> Places)
    {
        public double End => Start + ((Places.Count - 1) * ClosedLoop.StepSeconds);

        public double TimeAt(double place)
        {
            var step = Places.FindIndex(reached => reached >= place);
            if (step <= 0)
                return step == 0 ? Start : End;
            var share = (place - Places[step - 1]) / (Places[step] - Places[step - 1]);
            return Start + ((step - 1 + share) * ClosedLoop.StepSeconds);
        }
    }
}
