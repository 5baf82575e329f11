namespace CavController.Core.Control.Planning.Greens;

/// <summary>
/// Looks for the sequence of stages with the least delay. It goes forward through time, and at each instant keeps only
/// the few best sequences that have a stage end there. Times are seconds from now.
/// </summary>
/// <param name="present">The stage that the last plan has headed for.</param>
internal sealed class StageSearch(StageProblem problem, Stage present)
{
    /// <summary>How far ahead it plans.</summary>
    private const double Horizon = 72;

    /// <summary>Sequences whose stages end within so long of each other are compared.</summary>
    private const double Period = 3;

    /// <summary>How many of those are kept.</summary>
    private const int Width = 2;

    /// <summary>How many stages are tried after each.</summary>
    private const int Followers = 3;

    /// <summary>How many ends are tried for the present stage, and for a later one.</summary>
    private const int FirstEnds = 12;

    /// <inheritdoc cref="FirstEnds"/>
    private const int LaterEnds = 3;

    /// <summary>Vehicle-seconds that a change at once must save, beside a later one.</summary>
    private const double LeastGain = 0.2;

    /// <summary>By how much a plan may choose to miss the oldest call's latest start.</summary>
    private const double LongestPutOff = 5;

    private readonly List<Stage> stages = new StageDesign(problem).Stages();
    private readonly List<Sequence>[] kept =
    [
        .. Enumerable.Range(0, (int)(Horizon / Period) + 1).Select(_ => new List<Sequence>()),
    ];
    private readonly Stage oldestCall = OldestCallIn(problem);
    private readonly Forecast start = new(problem);
    private readonly Forecast changed = new(problem);
    private readonly double[] waiting = new double[problem.Lanes.Length];
    private Forecast spare = new(problem);

    /// <param name="served">Told of each known user that the best sequence lets in, as in <see cref="Forecast.Served"/>.</param>
    /// <returns>The stage to head for now, and when the plan ends.</returns>
    public (Stage Stage, double End) Run(Action<PlannedUser, bool, double> served)
    {
        // Nothing is changed for those who are only expected.
        var changes = stages.FindAll(stage => stage != present && BringsSomebody(stage));
        var late = LateCall();
        var servesLateCall = present.Meets(late) || changes.Exists(late.Meets);
        if (servesLateCall)
            changes = changes.FindAll(late.Meets);
        if (!servesLateCall || present.Meets(late))
            TryStage(start, before: null, present, handicap: 0, mayEndAtOnce: changes.Count == 0);
        changes.ForEach(stage =>
            TryStage(start, before: null, stage, present.IsEmpty ? -LeastGain : LeastGain, mayEndAtOnce: true)
        );
        foreach (var sequences in kept.SkipLast(1))
            sequences.ForEach(Continue);

        var steps = new Stack<Step>();
        for (var step = kept[^1].MinBy(sequence => sequence.Estimate)!.Last; step is not null; step = step.Before)
            steps.Push(step);

        // A stage that follows itself is played as one, so that no slot is put off to its second part.
        start.Served = served;
        foreach (var step in steps.Where((step, place) => step.Stage != steps.ElementAtOrDefault(place + 1)?.Stage))
        {
            start.ChangeTo(step.Stage);
            start.RunUntil(step.End);
        }

        return (steps.Peek().Stage, start.Time);
    }

    /// <summary>
    /// The oldest call, if it has missed its latest start. Each new plan could find it worth while to put that off a little
    /// longer, and so for ever.
    /// </summary>
    private Stage LateCall()
    {
        var isLate = Array.Exists(problem.Groups, group => group.LatestStart < -LongestPutOff);
        return isLate ? oldestCall : Stage.AllRed;
    }

    /// <summary>Whether a stage does more than the present one for anybody who is known.</summary>
    private bool BringsSomebody(Stage stage) =>
        (
            from lane in problem.Lanes.Index()
            where lane.Item.Users.Length > 0 && start.Serves(stage, lane.Index)
            select !start.Serves(present, lane.Index) || IsFreedFromGivingWay(lane.Item, stage)
        ).Contains(true);

    private bool IsFreedFromGivingWay(PlannedLane lane, Stage stage) =>
        lane is { WaitForGap: > 0, HasStalled: true }
        && problem.Groups[lane.Group!.Value].Priorities.Meets(present - stage);

    private void Continue(Sequence sequence)
    {
        var (forecast, last) = (sequence.Forecast, sequence.Last);
        for (var lane = 0; lane < waiting.Length; lane++)
            waiting[lane] = forecast.PressureOf(lane);
        var best = stages.Select(stage => (Stage: stage, Worth: WorthOf(stage, forecast))).Where(one => one.Worth > 0);
        var followers = best.OrderByDescending(one => one.Worth).Take(Followers).Select(one => one.Stage).ToList();
        foreach (var stage in followers)
            TryStage(forecast, last, stage, sequence.Handicap, mayEndAtOnce: true);
        if (followers.Count > 0)
            return;

        changed.CopyFrom(forecast);
        changed.ChangeTo(last.Stage);
        Keep(new(last, last.Stage, Horizon), sequence.Handicap);
    }

    /// <param name="mayEndAtOnce">If not, it goes on only for somebody who is known.</param>
    private void TryStage(Forecast from, Step? before, Stage stage, double handicap, bool mayEndAtOnce)
    {
        changed.CopyFrom(from);
        changed.ChangeTo(stage);
        spare.CopyFrom(changed);
        var ends = spare.SensibleEnds();
        if (!mayEndAtOnce)
            ends.RemoveAll(end => end <= from.Time);

        // Each stage reaches into a later period, or the search would not end.
        var nextPeriod = before is null ? 0 : (PeriodOf(from.Time) + 1) * Period;
        var most = Math.Min(ends.Count, before is null ? FirstEnds : LaterEnds);
        var lastEnd = double.NaN;
        for (var place = 0; place < most; place++)
        {
            var end = Math.Min(
                Horizon,
                Math.Max(nextPeriod, ends[most == 1 ? 0 : place * (ends.Count - 1) / (most - 1)])
            );
            if (end != lastEnd)
                Keep(new(before, stage, lastEnd = end), handicap);
        }
    }

    /// <summary>Runs the stage that has just been changed to, and keeps the sequence if it is among the best.</summary>
    private void Keep(Step step, double handicap)
    {
        var period = PeriodOf(step.End);
        spare.CopyFrom(changed);
        spare.RunUntil(step.End);
        var estimate = spare.Estimate(Math.Min(Horizon, (period + 1) * Period)) + handicap;

        // To serve a call costs at once, and pays only later. So those that have yet to serve the oldest compete apart.
        var hasServedOldest = spare.Started.Meets(oldestCall);
        var rivals = kept[period].FindAll(one => one.Forecast.Started.Meets(oldestCall) == hasServedOldest);

        // Two that end on the same stage differ too little for both to be kept.
        var rival = rivals.Find(one => one.Last.Stage == step.Stage)
            ?? (rivals.Count < Width ? null : rivals.MaxBy(one => one.Estimate));
        if (rival?.Estimate <= estimate)
            return;

        kept[period].Add(new(spare, step, estimate, handicap));
        spare = rival is not null && kept[period].Remove(rival) ? rival.Forecast : new(problem);
    }

    /// <summary>The group whose green is due first; empty if none is called.</summary>
    private static Stage OldestCallIn(StageProblem problem)
    {
        var calls =
            from call in problem.Groups.Index()
            where double.IsFinite(call.Item.LatestStart)
            orderby call.Item.LatestStart
            select call.Index;
        return Stage.Of(calls.Take(1));
    }

    private static int PeriodOf(double time) => (int)(time / Period);

    /// <summary>The weight of those whom a stage would let go. Those who would have to give way count for less.</summary>
    private double WorthOf(Stage stage, Forecast forecast)
    {
        var worth = 0.0;
        for (var index = 0; index < waiting.Length; index++)
        {
            if (waiting[index] == 0 || !forecast.Serves(stage, index))
                continue;
            var lane = problem.Lanes[index];
            var isOpposed =
                lane is { WaitForGap: > 0, Group: { } group }
                && problem.Groups[group].Priorities.Meets(stage - problem.Walks);
            worth += waiting[index] * (isOpposed ? lane.Headway / (lane.Headway + (lane.WaitForGap / 2)) : 1);
        }

        return worth;
    }

    /// <summary>One stage of a sequence.</summary>
    private sealed class Step(Step? before, Stage stage, double end)
    {
        public Step? Before => before;

        public Stage Stage => stage;

        public double End => end;
    }

    /// <param name="Forecast">As its last stage ends.</param>
    /// <param name="Handicap">What its first stage is charged for being a change.</param>
    private sealed record Sequence(Forecast Forecast, Step Last, double Estimate, double Handicap);
}
