using CavController.Core;
using CavController.Daemon.Configuration;
using CavController.Protocol;

namespace CavController.Daemon.Web.History;

/// <summary>What a box can tell of an intersection's alarms at present.</summary>
internal enum Sight
{
    All,

    /// <summary>It is starting, or cannot serve. An alarm of the traffic may stand unseen.</summary>
    OwnOnly,

    /// <summary>Another box serves, and what becomes of the traffic's alarms is in that one's history.</summary>
    HandedOver,
}

/// <summary>An intersection's latest alarms, warnings and orders. Any thread may use it.</summary>
internal sealed class EventLog
{
    private const int MostEvents = 200;

    /// <summary>Further alarms are shown, but get no event.</summary>
    private const int MostStanding = 150;

    /// <summary>One that has come so often within a spell is then counted, and not listed again.</summary>
    private const int MostListedInSpell = 5;

    /// <summary>Milliseconds.</summary>
    private const long SameSpell = 10 * Milliseconds.PerMinute;

    private readonly OrderedDictionary<long, Event> events = [];
    private readonly HashSet<long> unsaved = [];

    /// <summary>By key: the event of each alarm or order that stands. None of them is dropped.</summary>
    private readonly Dictionary<string, Event> standing = [];

    /// <summary>The keys of the last look. Of any other alarm, it is not known when it has ended.</summary>
    private HashSet<string> lastSeen = [];
    private long lastId;

    public bool HasUnsaved => unsaved.Count > 0;

    /// <summary>The latest first.</summary>
    public List<Event> All()
    {
        lock (events)
            return [.. events.Values.Reverse().OrderByDescending(one => one.Time)];
    }

    public void Note(Urgency urgency, string text, long now)
    {
        lock (events)
            Begin(new(Id: 0, now, urgency, text));
    }

    /// <summary>An order that stands already keeps its time and its operator.</summary>
    public void NoteOrder(string name, Order order, OrderResult result, long now)
    {
        var target = (order.Vehicle ?? order.Movement) is { } id ? $" {Ids.Quote(id)}" : "";
        var outcome = result.Done ? result.Detail : $"It was refused: {result.Detail}";
        var text = $"Operator {Ids.Quote(name)} ordered {ValueParser.NameOf(order.Action)}{target}. {outcome}";
        var key = order.Movement is { } movement ? Alarms.OfClosure(movement) : Alarms.OfPause;
        var lifts = result.Done && order.Action is OrderAction.Resume or OrderAction.Open;
        var imposes = result.Done && order.Action is OrderAction.Pause or OrderAction.Close;
        lock (events)
        {
            if (lifts && standing.TryGetValue(key, out var lifted))
                Save(lifted with { Lasts = false, Until = now });

            var begins = imposes && !standing.ContainsKey(key);
            Save(
                new(++lastId, now, Urgency.Order, text)
                {
                    Key = begins ? key : null,
                    Lasts = begins,
                    By = Ids.Quote(name),
                }
            );
        }
    }

    /// <summary>Begins an event for each new alarm, and ends those of the alarms that are gone.</summary>
    /// <returns>The same alarms, with since when and by whom.</returns>
    public List<Alarm> Follow(List<Alarm> alarms, Sight sight, long now)
    {
        lock (events)
        {
            if (alarms.Count == 0 && standing.Count == 0)
                return alarms;

            var seen = alarms.Select(alarm => alarm.Key).ToHashSet();
            foreach (var (key, gone) in standing.Where(one => !seen.Contains(one.Key)).ToList())
            {
                var isInSight = sight == Sight.All || Alarms.IsOfBox(key);
                if (isInSight || sight == Sight.HandedOver)
                    Save(gone with { Lasts = false, Until = isInSight && lastSeen.Contains(key) ? now : null });
            }

            lastSeen = seen;
            return alarms.ConvertAll(alarm =>
                Date(alarm, mayBegin: sight == Sight.All || Alarms.IsOfBox(alarm.Key), now)
            );
        }
    }

    /// <returns>Whether any was dropped.</returns>
    public bool DropOlderThan(long time)
    {
        lock (events)
        {
            var old = events.Values.Where(one => !one.Lasts && (one.Until ?? one.Time) < time).ToList();
            old.ForEach(Drop);
            return old.Count > 0;
        }
    }

    public void Restore(Event stored)
    {
        lock (events)
        {
            lastId = Math.Max(lastId, stored.Id);
            if (events.GetValueOrDefault(stored.Id) is { } earlier && earlier.Time != stored.Time)
                Drop(earlier);
            Save(stored with { Lasts = stored is { Lasts: true, Key: not null } });
            unsaved.Clear();
        }
    }

    /// <param name="all">If not, only those that have changed since the last call.</param>
    public List<HistoryLine> TakeLines(bool all)
    {
        lock (events)
        {
            List<HistoryLine> lines =
            [
                .. events.Values.Where(one => all || unsaved.Contains(one.Id)).Select(one => new HistoryLine(one)),
            ];
            unsaved.Clear();
            return lines;
        }
    }

    /// <param name="mayBegin">Just after a start, a vehicle is overdue until the exit that the broker has kept is read.</param>
    private Alarm Date(Alarm alarm, bool mayBegin, long now)
    {
        var own = standing.GetValueOrDefault(alarm.Key);
        if (own is null && mayBegin && alarm.Urgency == Urgency.Alarm && standing.Count < MostStanding)
        {
            var text = $"{alarm.What}. {alarm.Where}. {alarm.Detail}".TrimEnd();
            own = Begin(new(Id: 0, alarm.Since ?? now, Urgency.Alarm, text) { Key = alarm.Key, Lasts = true });
        }

        return alarm with
        {
            Since = own?.Time ?? alarm.Since ?? (alarm.Urgency == Urgency.Alarm && !mayBegin ? now : null),
            By = own?.By ?? alarm.By,
        };
    }

    private Event Begin(Event next)
    {
        var alike = events.Values.Where(one => !one.Lasts && one.Text == next.Text).ToList();
        var inSpell = alike.FindAll(one => Math.Abs(next.Time - one.Time) < SameSpell);
        if (inSpell.Sum(one => one.Repeats + 1) < MostListedInSpell)
            return Save(next with { Id = ++lastId });

        var earlier = inSpell[^1];
        Drop(earlier);
        return Save(next with { Id = earlier.Id, Repeats = earlier.Repeats + 1 });
    }

    private Event Save(Event one)
    {
        events[one.Id] = one;
        unsaved.Add(one.Id);
        if (one is { Lasts: true, Key: { } key })
            standing[key] = one;
        else if (one.Key is not null && standing.GetValueOrDefault(one.Key)?.Id == one.Id)
            standing.Remove(one.Key);

        if (events.Count > MostEvents && events.Values.FirstOrDefault(other => !other.Lasts) is { } oldest)
            Drop(oldest);
        return one;
    }

    private void Drop(Event one)
    {
        events.Remove(one.Id);
        unsaved.Remove(one.Id);
    }
}
