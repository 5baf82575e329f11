namespace CavController.Core.Control.Planning.Greens;

/// <summary>Plays one sequence of stages through, and adds up the delay. Times are seconds from now.</summary>
internal sealed class Forecast(StageProblem problem)
{
    /// <summary>From a green to the first entry. One who comes sooner has had to brake.</summary>
    private const double StartUp = 2;

    /// <summary>For so long into the amber, those who are moving still enter.</summary>
    private const double UsedAmber = 0.5;

    /// <summary>While the oncoming queue leaves, a turn's wait for a gap is so many times its average.</summary>
    private const double WaitInQueue = 1.3;

    /// <summary>And so many after that.</summary>
    private const double WaitAfterQueue = 0.6;

    /// <summary>How many vehicles' delay each second counts for by which a call misses its bound.</summary>
    private const double PriceOfLateness = 50;

    /// <summary>Vehicle-seconds that the end of a green costs those whom no detector has shown.</summary>
    private const double PriceOfChange = 4;

    /// <summary>A green that comes straight back, with nobody served in between, looks like a fault to all who wait.</summary>
    private const double PriceOfReturn = 100;

    /// <summary>Vehicle-seconds that a stream of one vehicle a second loses by the shortest green of another.</summary>
    private const double PriceOfInterruption = 200;

    /// <summary>What those who are left are taken to wait on, where their lane is being served.</summary>
    private const double WaitIfServed = 9;

    /// <summary>And where it is not.</summary>
    private const double WaitIfNotServed = 12;

    /// <summary>No later end of a stage is tried. It can still be followed by itself.</summary>
    private const double LongestStage = 40;

    private readonly LampForecast lamps = new(problem);
    private readonly LaneForecast[] lanes = Array.ConvertAll(problem.Lanes, lane => new LaneForecast(lane));

    /// <summary>By group: when its queue has gone, in the stage that is being played.</summary>
    private readonly double[] queueGoneAt = new double[problem.Groups.Length];

    /// <summary>Collects the entries, while the ends of a stage are looked for.</summary>
    private List<double>? entries;

    /// <summary>Told of each known user as it is let in: whether by a green, and from when the lamps allow that.</summary>
    public Action<PlannedUser, bool, double>? Served { get; set; }

    /// <summary>When the last stage ended, or the present one began.</summary>
    public double Time { get; private set; }

    /// <summary>The groups that have had a green so far.</summary>
    public Stage Started => lamps.Started;

    public void CopyFrom(Forecast other)
    {
        lamps.CopyFrom(other.lamps);
        other.lanes.CopyTo(lanes, 0);
        Time = other.Time;
    }

    /// <summary>Those of its groups that nobody is left for stay red.</summary>
    public void ChangeTo(Stage stage)
    {
        var inDemand = lamps.Roads;
        foreach (ref var lane in lanes.AsSpan())
        {
            if (lane.Lane.Group is { } group && (lane.First is not null || lane.Lane.Flow > 0))
                inDemand |= Stage.Of(group);
        }

        lamps.ChangeTo(stage & inDemand, Time);
    }

    /// <summary>Lets the present stage run until then.</summary>
    public void RunUntil(double end)
    {
        // Slots that cross each other take turns, so each lane gets its share of them.
        var lanesOnSlots = 0;
        for (var index = 0; index < lanes.Length; index++)
            lanesOnSlots += lanes[index].First is not null && !IsGreenFor(index) && Serves(lamps.Green, index) ? 1 : 0;

        Array.Clear(queueGoneAt);
        for (var index = 0; index < lanes.Length; index++)
        {
            if (Serves(lamps.Green, index))
                Serve(index, end, slotHeadway: lanes[index].Lane.Headway * Math.Max(1, lanesOnSlots));
        }

        Time = end;
    }

    /// <summary>
    /// The instants at which the present stage could sensibly end, the earliest first: just after somebody who is known, or
    /// when a queue has gone. It uses this forecast up.
    /// </summary>
    public List<double> SensibleEnds()
    {
        const double Apart = 1.5;
        const double Spare = 0.05;
        var earliest = Time;
        foreach (var group in lamps.Green)
            earliest = Math.Max(earliest, lamps.EndOfMinGreen(group));

        var found = entries = [];
        RunUntil(earliest + LongestStage);
        entries = null;
        found.Sort();

        List<double> ends = [earliest];
        for (var place = 0; place < found.Count; place++)
        {
            var end = found[place] - UsedAmber + Spare;
            var isLastOfBunch = place + 1 == found.Count || found[place + 1] - found[place] > Apart;
            if (end > ends[^1] && (isLastOfBunch || end > ends[^1] + (2 * Apart)))
                ends.Add(end);
        }

        return ends;
    }

    /// <summary>How pressing a lane is, by those who will be waiting in it soon.</summary>
    public double PressureOf(int index)
    {
        var waiting = lanes[index].WaitingAt(Time + WaitIfServed);
        var isDueSoon = LatestStartOf(index) < Time + WaitIfServed + WaitIfNotServed;
        return waiting + (isDueSoon ? PriceOfLateness : 0);
    }

    /// <summary>Whether a stage would let the first in a lane go.</summary>
    public bool Serves(Stage stage, int index)
    {
        var lane = problem.Lanes[index];
        var isGreen = lane.Group is { } group && stage.Has(group);
        var roads = stage - problem.Walks;
        if (lanes[index].First is not { } first)
            return isGreen || lane.FlowBarredBy?.Meets(roads) == false;
        return (isGreen && first.SeesLamps) || first.MayHaveSlot(roads, isGreen);
    }

    /// <summary>The weighted delay so far, and a guess at that of those who will be left at an instant just ahead.</summary>
    public double Estimate(double time)
    {
        var cost =
            (PriceOfLateness * lamps.Lateness) + (PriceOfChange * lamps.Changes) + (PriceOfReturn * lamps.Returns);
        var (flow, leftWaiting) = (0.0, 0.0);
        for (var index = 0; index < lanes.Length; index++)
        {
            var isServed = Serves(lamps.Green, index);
            var wait = isServed ? WaitIfServed : WaitIfNotServed;
            flow += problem.Lanes[index].Flow;
            leftWaiting += isServed ? 0 : lanes[index].WaitingAt(time);
            cost += lanes[index].Delay + lanes[index].DelayOfRest(time + wait);
            cost += PriceOfLateness * Math.Max(0, time + wait - WaitIfServed - LatestStartOf(index));
        }

        // Whoever is left at red must still get a green. Without this debt, it would always look better to put that off.
        return cost + (PriceOfInterruption * flow * Math.Min(1, leftWaiting));
    }

    /// <returns>Infinite unless a call of its group is yet to be served.</returns>
    private double LatestStartOf(int index) =>
        lanes[index] is { First: not null, Lane.Group: { } group } && !lamps.Started.Has(group)
            ? problem.Groups[group].LatestStart
            : double.PositiveInfinity;

    private bool IsGreenFor(int index) => problem.Lanes[index].Group is { } group && lamps.Green.Has(group);

    private void Serve(int index, double end, double slotHeadway)
    {
        ref var state = ref lanes[index];
        var lane = state.Lane;
        var green = IsGreenFor(index) ? GreenOf(lane.Group!.Value) : (LaneGreen?)null;
        while (state.First is { } user)
        {
            var isByLamp = green is not null && user.SeesLamps;
            var allowedFrom = isByLamp ? green!.Value.FirstEntry : FirstSlotOf(user, green);
            var movedOff = isByLamp || user.NeedsBoth ? green?.BeganAt + user.RunUp : null;
            var arrival = Math.Max(user.Arrival, movedOff ?? 0);
            var entry = Math.Max(Math.Max(allowedFrom, state.FreeFrom), arrival);
            if (entry > end + (isByLamp ? UsedAmber : 0) && green?.IsWalk != true)
                return;

            state.LetFirstIn(entry, isByLamp ? green!.Value.HeadwayAt(entry, lane) : slotHeadway);
            Served?.Invoke(user, isByLamp, allowedFrom);
            NoteEntry(lane, entry, hasQueued: entry > user.Arrival);
            if (!isByLamp)
                lamps.KeepClearOf(user.Slot!, entry);
        }

        if (lane.Flow == 0 || !Serves(lamps.Green, index))
            return;
        var from = Math.Max(state.FreeFrom, green?.FirstEntry ?? FirstSlotAfter(lane.FlowBarredBy!.Value));
        var left = state.LetStreamIn(from, end + UsedAmber, green?.HeadwayAt(from, lane) ?? slotHeadway);

        // The stage that shows now is not drawn out for a fraction of a vehicle.
        if (Time > 0 ? left > 0 : left >= 1)
            NoteEntry(lane, state.FreeFrom, hasQueued: true);
    }

    private void NoteEntry(PlannedLane lane, double entry, bool hasQueued)
    {
        entries?.Add(entry);
        if (hasQueued && lane.Group is { } group)
            queueGoneAt[group] = Math.Max(queueGoneAt[group], entry);
    }

    private LaneGreen GreenOf(int group)
    {
        double? opposedUntil = null;
        foreach (var oncoming in problem.Groups[group].Priorities & lamps.Roads)
            opposedUntil = Math.Max(opposedUntil ?? 0, queueGoneAt[oncoming]);

        var isWalk = problem.Walks.Has(group);
        var beganAt = lamps.GreenAt(group);
        return new(beganAt, Math.Max(Time, beganAt + (isWalk ? 0 : StartUp)), isWalk, opposedUntil);
    }

    /// <returns>Infinite if it can have none in this stage.</returns>
    private double FirstSlotOf(PlannedUser user, LaneGreen? green)
    {
        if (!user.MayHaveSlot(lamps.Roads, isGreen: green is not null))
            return double.PositiveInfinity;

        var first = user.NeedsBoth ? Math.Max(Time, green!.Value.BeganAt + user.Slot!.Lead) : Time;
        foreach (var group in user.Slot!.BarredBy)
            first = Math.Max(first, lamps.RedAt(group) + user.Slot.AfterRed[group]);
        return first;
    }

    private double FirstSlotAfter(Stage across)
    {
        const double UsualClearance = 4;
        var time = Time;
        foreach (var group in across)
            time = Math.Max(time, lamps.RedAt(group) + UsualClearance);
        return time;
    }

    /// <param name="OpposedUntil">When the oncoming queues have gone; null if they have no green.</param>
    private readonly record struct LaneGreen(double BeganAt, double FirstEntry, bool IsWalk, double? OpposedUntil)
    {
        public double HeadwayAt(double time, PlannedLane lane) =>
            OpposedUntil is { } until
                ? lane.Headway + (lane.WaitForGap * (time < until ? WaitInQueue : WaitAfterQueue))
                : lane.Headway;
    }
}
