namespace CavController.Core.Control.Planning.Greens;

/// <summary>When each group's green and red would begin, in one sequence of stages. Times are seconds from now.</summary>
internal sealed class LampForecast
{
    /// <summary>Drivers who gave way inside leave only after their red, and take so long for it.</summary>
    private const double LeavingLate = 2.5;

    private readonly StageProblem problem;
    private readonly Times[] times;
    private Stage owingTurn;

    public LampForecast(StageProblem problem)
    {
        this.problem = problem;
        owingTurn = problem.OwingTurn;
        times = Array.ConvertAll(problem.Groups, group => new Times(group.ChangedAt, group.ChangedAt, group.FreeFrom));
        Green = Started = problem.Open - problem.Walks;
        foreach (var walk in problem.Open & problem.Walks)
            times[walk].RedAt = Math.Max(0, EndOfMinGreen(walk)) + problem.Groups[walk].Amber;
    }

    /// <summary>The groups of the present stage. A walk ends by itself within it.</summary>
    public Stage Green { get; private set; }

    /// <summary>Those of them that last to its end.</summary>
    public Stage Roads => Green - problem.Walks;

    /// <summary>The groups that have had a green.</summary>
    public Stage Started { get; private set; }

    /// <summary>The seconds by which first greens have missed their bound on waiting, in all.</summary>
    public double Lateness { get; private set; }

    /// <summary>How many greens have been ended.</summary>
    public int Changes { get; private set; }

    /// <summary>How many have come back with no rival's green in between.</summary>
    public int Returns { get; private set; }

    public double GreenAt(int group) => times[group].GreenAt;

    public double RedAt(int group) => times[group].RedAt;

    public double EndOfMinGreen(int group) => times[group].GreenAt + problem.Groups[group].MinGreen;

    public void CopyFrom(LampForecast other)
    {
        other.times.CopyTo(times, 0);
        (Green, Started, Lateness, Changes) = (other.Green, other.Started, other.Lateness, other.Changes);
        (owingTurn, Returns) = (other.owingTurn, other.Returns);
    }

    /// <summary>Ends the greens that the next stage lacks, and begins its own, each as soon as the rules allow.</summary>
    public void ChangeTo(Stage stage, double time)
    {
        stage -= WalksWithoutGap(stage, time);
        var ending = EndingFor(stage);
        foreach (var group in ending)
            End(group, time);

        var staying = Roads - ending;
        foreach (var walk in stage & problem.Walks)
        {
            Begin(walk, time, staying);
            times[walk].RedAt = EndOfMinGreen(walk) + problem.Groups[walk].Amber;
        }

        foreach (var group in stage - problem.Walks - staying)
            Begin(group, AfterPeople(group, stage, time), staying);
        Green = stage;
    }

    /// <summary>No green begins across a slot.</summary>
    public void KeepClearOf(PlannedSlot slot, double entry)
    {
        foreach (var group in slot.BarredBy)
            times[group].FreeFrom = Math.Max(times[group].FreeFrom, entry + slot.BeforeGreen[group]);
    }

    /// <summary>The greens that must end before a stage can begin.</summary>
    private Stage EndingFor(Stage stage) => WithTies(Roads - problem.StartOf(stage));

    /// <summary>Beside a turn that goes on, a gap can be counted on only if it is there now.</summary>
    private Stage WalksWithoutGap(Stage stage, double time)
    {
        var staying = Roads - EndingFor(stage);
        var walks = Stage.AllRed;
        foreach (var walk in stage & problem.Walks)
        {
            var people = problem.Groups[walk];
            if (people.Turns.Meets(staying) && (time > 0 || people.WaitsForTurn))
                walks |= Stage.Of(walk);
        }

        return walks;
    }

    /// <summary>A green that gives way takes those with it that it gives way to.</summary>
    private Stage WithTies(Stage ending)
    {
        for (var known = Stage.AllRed; known != ending; )
        {
            known = ending;
            foreach (var group in known)
                ending |= problem.Groups[group].Priorities & Roads;
        }

        return ending;
    }

    private double AfterPeople(int turn, Stage stage, double time)
    {
        foreach (var walk in problem.Groups[turn].Priorities & stage & problem.Walks)
            time = Math.Max(time, GreenAt(walk));
        return time;
    }

    private void End(int index, double time)
    {
        var group = problem.Groups[index];
        Changes++;
        owingTurn |= Stage.Of(index);
        var amberAt = Math.Max(time, EndOfMinGreen(index));
        times[index].RedAt = amberAt + group.Amber + (group.Priorities.Meets(Roads) ? LeavingLate : 0);
    }

    private void Begin(int index, double time, Stage staying)
    {
        var group = problem.Groups[index];
        var start = Math.Max(Math.Max(time, times[index].FreeFrom), RedAt(index) + group.ShortestRed);
        foreach (var other in (group.Rivals | group.Turns) - staying)
            start = Math.Max(start, RedAt(other) + problem.Clearances[other, index]);

        times[index].GreenAt = start;
        Lateness += Started.Has(index) ? 0 : Math.Max(0, start - group.LatestStart);
        Started |= Stage.Of(index);
        Returns += owingTurn.Has(index) ? 1 : 0;
        owingTurn -= group.Rivals | Stage.Of(index);
    }

    private record struct Times(double GreenAt, double RedAt, double FreeFrom);
}
