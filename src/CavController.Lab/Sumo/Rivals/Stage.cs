using CavController.Lab.Sumo.Loop;

namespace CavController.Lab.Sumo.Rivals;

/// <summary>What a signal shows for a time. Durations are milliseconds.</summary>
/// <param name="Lamps">In SUMO's letters.</param>
internal readonly record struct Interval(string Lamps, int Duration);

/// <summary>The ways that have green together, and how a signal changes from them to others.</summary>
internal sealed class Stage
{
    /// <summary>Lamps change at the end of one of SUMO's steps.</summary>
    private const int Step = (int)ClosedLoop.Step;

    private readonly SignalHeads heads;
    private readonly HashSet<LitWay> givingWay;

    public Stage(SignalHeads heads, IEnumerable<LitWay> chosen)
    {
        this.heads = heads;
        var lit = chosen.SelectMany(way => way.Lamps).ToHashSet();
        Ways = heads.Ways.FindAll(way => lit.Overlaps(way.Lamps));
        givingWay = [.. Ways.Where(way => Ways.Exists(other => MustGiveWay(way, other)))];
        Lamps = Show(way => Ways.Contains(way) ? GreenOf(way) : SumoLamps.Red);
        MinGreen = Ways.Max(way => way.MinGreen);
    }

    public List<LitWay> Ways { get; }

    /// <inheritdoc cref="Interval.Lamps"/>
    public string Lamps { get; }

    public int MinGreen { get; }

    public bool GivesWay(LitWay way) => givingWay.Contains(way);

    /// <summary>
    /// Each green ends through its amber, and each lane's begins as soon as all that it meets have cleared. People need longest,
    /// so their green ends first.
    /// </summary>
    public List<Interval> ChangeTo(Stage next)
    {
        var ending = Ways.FindAll(way => !next.Ways.Contains(way) || (next.GivesWay(way) && !GivesWay(way)));
        var starting = next.Ways.FindAll(way => !Ways.Contains(way) || (GivesWay(way) && !next.GivesWay(way)));
        var peopleFirst = Math.Max(0, TimeToClear(way => way.Link is null) - TimeToClear(way => way.Link is not null));
        var startOf = (
            from way in starting
            group way by way.Lane into lane
            let start = ending.SelectMany(_ => lane, ClearFor).Append(0).Max()
            from way in lane
            select (way, start)
        ).ToDictionary();

        // One that meets nobody of the next stage must still be clear for the stage after it.
        var leastTurn = next.MinGreen + next.Ways.Min(way => way.Amber);
        var length = ending
            .SelectMany(way => heads.Ways.Select(later => ClearFor(way, later) - leastTurn).Append(RedFrom(way)))
            .Concat(startOf.Values)
            .Append(0)
            .Max();

        var intervals = new List<Interval>();
        for (var time = 0; time < length; time += Step)
        {
            var lamps = Show(way => ColourAt(time, way));
            if (intervals is [.., var last] && last.Lamps == lamps)
                intervals[^1] = last with { Duration = last.Duration + Step };
            else
                intervals.Add(new(lamps, Step));
        }

        return intervals;

        int TimeToClear(Predicate<LitWay> kind) =>
            ending.FindAll(kind).SelectMany(way => starting.Select(one => Intergreen(way, one))).Append(0).Max();

        int AmberFrom(LitWay way) => way.Link is null ? 0 : RoundedUp(peopleFirst);

        int RedFrom(LitWay way) => AmberFrom(way) + RoundedUp(way.Amber);

        int ClearFor(LitWay first, LitWay other) =>
            heads.Clearance(first, other) is > 0 and var clearance ? RedFrom(first) + clearance : 0;

        char ColourAt(int time, LitWay way)
        {
            if (startOf.TryGetValue(way, out var start) && time >= start)
                return next.GreenOf(way);
            if (!Ways.Contains(way))
                return SumoLamps.Red;
            if (next.Ways.Contains(way))
                return next.GivesWay(way) ? SumoLamps.GiveWay : GreenOf(way);
            if (time < AmberFrom(way))
                return GreenOf(way);
            return time < RedFrom(way) ? SumoLamps.Amber : SumoLamps.Red;
        }
    }

    private static int RoundedUp(int time) => (time + Step - 1) / Step * Step;

    private int Intergreen(LitWay first, LitWay next) =>
        heads.Clearance(first, next) is > 0 and var clearance ? first.Amber + clearance : 0;

    private char GreenOf(LitWay way) => GivesWay(way) ? SumoLamps.GiveWay : SumoLamps.Green;

    private bool MustGiveWay(LitWay way, LitWay to) =>
        way.Link is { } link && heads.Meet(way, to) && (to.Link is null || way.Junction.GivesWay(link, to.Link));

    /// <summary>Where ways share a lamp, it shows the most cautious of their colours.</summary>
    private string Show(Func<LitWay, char> colourOf)
    {
        char[] byCaution = [SumoLamps.Red, SumoLamps.Amber, SumoLamps.GiveWay, SumoLamps.Green];
        var colours = heads.Ways.SelectMany(way => way.Lamps, (way, lamp) => (Lamp: lamp, Colour: colourOf(way)));
        var lamps = new string(SumoLamps.Red, heads.LampCount).ToCharArray();
        foreach (var shared in colours.GroupBy(one => one.Lamp, one => one.Colour))
            lamps[shared.Key] = Array.Find(byCaution, shared.Contains);
        return new(lamps);
    }
}
