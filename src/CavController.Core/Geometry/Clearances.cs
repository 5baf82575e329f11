using System.ComponentModel;
using CavController.Core.Intersections;

namespace CavController.Core.Geometry;

/// <summary>
/// The room that a vehicle's own car-following wants behind another: a reaction time, and a gap at rest.
/// </summary>
public sealed record Following(double Seconds, double Metres)
{
    public static Following Default { get; } = new(1, 2.5);
}

/// <summary>Clearances from swept outlines. For one thread at a time.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class Clearances(IReadOnlyList<Movement> movements, Following following)
{
    /// <summary>
    /// Milliseconds. Where the second could even enter first and still pass behind, the order of entry is kept all the
    /// same.
    /// </summary>
    public const int Least = 100;

    /// <summary>A follower needs more than its steady gap while both speed up.</summary>
    private const double PlatoonSlack = 1.2;

    /// <summary>Metres a second at which the last driver of a green is taken to cross, as in the German rules.</summary>
    public const double ClearingSpeed = 10;

    /// <summary>And the first on a fresh green, who had to be ready to stop.</summary>
    private const double EnteringSpeed = 11.1;

    private const int CachedPairs = 16_384;

    [NonSerialized]
    private readonly Dictionary<(Shape, Shape), (double Leaves, double Arrives)[]> contacts = [];

    /// <summary>
    /// Milliseconds from one entry to the next, both tolerances included; null if they never touch, or a path is
    /// unknown.
    /// </summary>
    /// <param name="shareLane">They are known to share a lane somewhere inside the conflict zone.</param>
    /// <remarks>This is what a file writes, so it leaves out the margin and the vehicles' own errors.</remarks>
    public int? Between(Passage first, Passage second, bool shareLane = false) =>
        BetweenTubes(first.Exact, second.Exact, margin: 0, shareLane);

    /// <summary>A vehicle as the last driver of a green, who enters at the very end of amber.</summary>
    public Passage AsLastDriver(Passage usual) =>
        usual.Exact with
        {
            Speed = Math.Min(movements[usual.Movement].RoadSpeed, ClearingSpeed),
        };

    /// <summary>
    /// Milliseconds from the entry of the last driver of one green to that of the first of the next. Drivers find their
    /// own room to follow.
    /// </summary>
    /// <returns>Null if they never touch, or a path is unknown.</returns>
    public int? BetweenDrivers(Passage first, Passage second)
    {
        if (!IsSwept(movements[first.Movement]) || !IsSwept(movements[second.Movement]))
            return null;

        var leaving = AsLastDriver(first).Speed;
        var entering = Math.Min(movements[second.Movement].RoadSpeed, EnteringSpeed);
        var seconds = ContactsOf(first, second)
            .Max(place => (double?)(place.Leaves / leaving) - (place.Arrives / entering));
        return seconds is null ? null : (int)Math.Ceiling(seconds.Value * Milliseconds.PerSecond);
    }

    /// <summary>From one entry to the next, with each vehicle anywhere within its errors, and a margin in milliseconds.</summary>
    internal int? BetweenTubes(Passage first, Passage second, int margin, bool shareLane = false)
    {
        if (!IsSwept(movements[first.Movement]) || !IsSwept(movements[second.Movement]))
            return null;
        var places = ContactsOf(first, second);
        if (places.Length == 0)
            return null;

        var follows = shareLane || ShareApproach(first, second) || ShareExit(first, second);
        var isSteady = first.SpeedUp is null && second.SpeedUp is null;
        var marginSeconds = Milliseconds.ToSeconds(margin);
        var seconds = isSteady
            ? AtSteadySpeeds(first, second, places, follows) + marginSeconds
            : AlongProfiles(first, second, places, follows, marginSeconds);
        var withTolerances = (seconds * Milliseconds.PerSecond) + (2 * Intersection.Tolerance);

        // Vehicles that meet go by who entered first, so their timing errors must not swap that order.
        var least = Least + (int)Milliseconds.FromSeconds(first.Tube.Seconds + second.Tube.Seconds);
        return Math.Max(least, (int)Math.Ceiling(withTolerances));
    }

    /// <summary>People walk both ways and keep to no line, so a crosswalk's path says nothing of where they are.</summary>
    private static bool IsSwept(Movement movement) => movement is { Track: not null, IsCrosswalk: false };

    private bool ShareApproach(Passage first, Passage second) =>
        movements[first.Movement].Lane == movements[second.Movement].Lane;

    private bool ShareExit(Passage first, Passage second)
    {
        var betweenExits = movements[first.Movement]
            .Track!.Path[^1]
            .Distance(movements[second.Movement].Track!.Path[^1]);
        return betweenExits < Math.Min(first.Width, second.Width) / 2;
    }

    private double AtSteadySpeeds(Passage first, Passage second, (double Leaves, double Arrives)[] places, bool follows)
    {
        var seconds = first.Lag + places.Max(place => (place.Leaves / first.Speed) - (place.Arrives / second.Speed));
        seconds += Milliseconds.ToSeconds(first.EntryError + second.EntryError);
        return follows ? seconds + SecondsToFollow(first, second) : seconds;
    }

    private double AlongProfiles(
        Passage first,
        Passage second,
        (double Leaves, double Arrives)[] places,
        bool follows,
        double margin
    )
    {
        var leader = first.Profile;
        var follower = second.Profile;

        // A late leader may hold its follower back, for as long as that leaves the follower within its own tube.
        var beyond = first.Tube.Beyond(second.Tube);
        var seconds = double.NegativeInfinity;
        foreach (var (leaves, arrives) in places)
        {
            // Each keeps its time by where it believes that it is.
            var hasLeft = leader.SecondsTo(leaves + first.Tube.Metres) + first.Tube.Seconds;
            var mayArrive = SecondsTo(arrives) - second.Tube.Seconds;
            seconds = Math.Max(seconds, hasLeft + margin - mayArrive);
            if (follows)
                seconds = Math.Max(seconds, SecondsBehind(leaves + beyond.Metres, arrives) + beyond.Seconds);
        }

        return first.Lag + seconds;

        // A profile holds from the entry on. Before that, a vehicle may be anywhere once it has passed its stop line.
        double SecondsTo(double arrives) =>
            second.SpeedUp is not null && (arrives < 0 || (arrives == 0 && !ShareApproach(first, second)))
                ? -movements[second.Movement].StopLine!.SecondsBeforeEntry(follower, second.Tube.Metres)
                : follower.SecondsTo(arrives - second.Tube.Metres);

        // The follower repeats the leader's way a reaction time later and a gap further back. If it is the faster, it
        // also needs the way to slow down.
        double SecondsBehind(double leaves, double arrives)
        {
            var wayToSlowDown = WayToSlowDown(follower.SpeedAt(arrives), leader.SpeedAt(leaves), second.Braking);
            var leaderIsClear = leader.SecondsTo(leaves + following.Metres) + following.Seconds;
            return leaderIsClear - follower.SecondsTo(arrives - wayToSlowDown);
        }
    }

    /// <summary>In one lane, the second must never be so near that its own car-following brakes.</summary>
    private double SecondsToFollow(Passage first, Passage second)
    {
        var metresToSlowDown = WayToSlowDown(second.Speed, first.Speed, second.Braking);
        return (PlatoonSlack * following.Seconds) + ((following.Metres + metresToSlowDown) / second.Speed);
    }

    /// <summary>
    /// Pairs of places: the first one's front must be past <c>Leaves</c> before the second one's reaches
    /// <c>Arrives</c>, which is negative between its stop line and the zone. Both movements must have a path.
    /// </summary>
    public (double Leaves, double Arrives)[] ContactsOf(Passage first, Passage second)
    {
        var leader = new Shape(first.Movement, first.Length, first.Width);
        var follower = new Shape(second.Movement, second.Length, second.Width);
        if (contacts.TryGetValue((leader, follower), out var known))
            return known;
        if (contacts.Count >= CachedPairs)
            contacts.Clear();
        var found = SweepOf(leader).Contacts(SweepOf(follower), ShareApproach(first, second), ShareExit(first, second));
        return contacts[(leader, follower)] = found;
    }

    private static double WayToSlowDown(double from, double to, double braking) =>
        Math.Max(0, (from * from) - (to * to)) / (2 * braking);

    private Sweep SweepOf(Shape shape)
    {
        var movement = movements[shape.Movement];
        return movement.Track!.SweepOf(shape.Length, shape.Width, approach: movement.StopLine?.Distance ?? 0);
    }

    private readonly record struct Shape(int Movement, double Length, double Width);
}
