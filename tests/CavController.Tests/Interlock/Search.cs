using CavController.Core.Interlock;

namespace CavController.Tests.Interlock;

/// <summary>Visits every situation that any order of events can reach, nearest first.</summary>
internal sealed class Search((Role Role, int Movement)[] cast, Flaw flaw = Flaw.None)
{
    public const string NeverGetsThrough = "Somebody can never get through.";

    /// <summary>The search must not eat the machine.</summary>
    private const int MaxSituations = 3_000_000;

    private readonly Events events = new(cast, flaw);
    private readonly Dictionary<Situation, int> numbers = [];
    private readonly List<(Situation Situation, int From, Event? By)> reached = [];
    private readonly List<(int From, int To)> ordinaryWays = [];
    private readonly List<(int From, int User)> crossings = [];

    /// <summary>Whether an operator may pause and close at any time.</summary>
    public bool HasOrders { get; init; }

    /// <summary>For so many users at once, the journal may lack what is known of them. New grants come on top.</summary>
    public int MostBehind { get; init; } = Situation.Users;

    public int Situations => reached.Count;

    /// <returns>What is broken, and the shortest story that leads there. Null if nothing is.</returns>
    public string? Run()
    {
        List<Event> withinStep = [.. events.WithinStep()];
        List<Event> all = [.. withinStep, .. events.BetweenSteps(), .. HasOrders ? Events.Orders() : []];
        Reach(events.Start, from: 0, by: null);
        for (var number = 0; number < reached.Count; number++)
        {
            var isInStep = reached[number].Situation.Any(user => user.Hold?.Consent == Consent.Pending);
            foreach (var next in isInStep ? withinStep : all)
            {
                try
                {
                    Follow(number, next);
                }
                catch (BrokenInvariantException broken)
                {
                    return $"{broken.Message} {StoryOf(number)}, {Describe(next)}";
                }
            }
        }

        return Enumerable.Range(0, Situation.Users).Select(DeadEndFor).FirstOrDefault(story => story is not null);
    }

    private static string Describe(Event happened) =>
        happened.User is { } user ? $"user {user} {happened.Name}" : happened.Name;

    private void Follow(int from, Event next)
    {
        if (next.Apply(reached[from].Situation) is not { } after)
            return;
        events.Check(after);
        if (IsJournalTooFarBehind(after))
            return;

        var to = Reach(after, from, next);
        if (next.IsOrdinary && to != from)
            ordinaryWays.Add((from, to));
        if (next.Name == Events.Leaves)
            crossings.Add((from, next.User!.Value));
    }

    private bool IsJournalTooFarBehind(Situation situation)
    {
        var behind = 0;
        for (var user = 0; user < Situation.Users; user++)
        {
            var (hold, stored, _) = situation[user];
            behind += hold != stored && hold?.Consent != Consent.Pending && cast[user].Role != Role.Lamp ? 1 : 0;
        }

        return behind > MostBehind;
    }

    private int Reach(Situation situation, int from, Event? by)
    {
        if (numbers.TryGetValue(situation, out var number))
            return number;
        if (reached.Count == MaxSituations)
            throw new InvalidOperationException("There are too many situations.");
        reached.Add((situation, from, by));
        return numbers[situation] = reached.Count - 1;
    }

    /// <summary>Walks back from each situation in which the user leaves, over ordinary events alone.</summary>
    private string? DeadEndFor(int user)
    {
        var waysTo = ordinaryWays.ToLookup(way => way.To, way => way.From);
        var getsThrough = new bool[reached.Count];
        var toVisit = new Stack<int>(
            crossings.Where(crossing => crossing.User == user).Select(crossing => crossing.From)
        );
        while (toVisit.TryPop(out var number))
        {
            if (getsThrough[number])
                continue;
            getsThrough[number] = true;
            foreach (var from in waysTo[number])
                toVisit.Push(from);
        }

        var deadEnd = Array.IndexOf(getsThrough, false);
        return deadEnd < 0 ? null : $"{NeverGetsThrough} It is user {user}. {StoryOf(deadEnd)}";
    }

    private string StoryOf(int number) =>
        reached[number] is (_, var from, { } by) ? $"{StoryOf(from)}, {Describe(by)}" : "The controller starts";
}
