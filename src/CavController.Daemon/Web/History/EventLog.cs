using CavController.Core;
using CavController.Daemon.Configuration;
using CavController.Protocol;

namespace CavController.Daemon.Web.History;

/// <summary>An intersection's latest alarms, warnings and orders. Any thread may use it.</summary>
internal sealed class EventLog
{
    private const int MostEvents = 200;

    /// <summary>One that comes again within so many milliseconds is counted, and not listed again.</summary>
    private const long SameSpell = 10 * Milliseconds.PerMinute;

    private readonly OrderedDictionary<long, Event> events = [];
    private readonly HashSet<long> unsaved = [];

    /// <summary>The events of the alarms and orders that stand. None of them is dropped.</summary>
    private readonly HashSet<long> standing = [];
    private long lastId;

    public bool HasUnsaved => unsaved.Count > 0;

    /// <summary>The latest first.</summary>
    public List<Event> All()
    {
        lock (events)
            return [.. events.Values.Reverse()];
    }

    public void Note(Urgency urgency, string text, long now)
    {
        lock (events)
            Begin(new(Id: 0, now, urgency, text));
    }

    public void NoteOrder(string name, Order order, OrderResult result, long now)
    {
        var target = (order.Vehicle ?? order.Movement) is { } id ? $" {Ids.Quote(id)}" : "";
        var outcome = result.Done ? result.Detail : $"It was refused: {result.Detail}";
        var text = $"Operator {Ids.Quote(name)} ordered {ValueParser.NameOf(order.Action)}{target}. {outcome}";
        var key = (result.Done, order.Action) switch
        {
            (true, OrderAction.Pause) => Alarms.OfPause,
            (true, OrderAction.Close) => Alarms.OfClosure(order.Movement!),
            _ => null,
        };
        lock (events)
        {
            standing.Add(
                Save(
                    new(++lastId, now, Urgency.Order, text)
                    {
                        Key = key,
                        By = name,
                        Lasts = key is not null,
                    }
                ).Id
            );
        }
    }

    /// <summary>Begins an event for each new alarm, and ends those of the alarms that are gone.</summary>
    /// <param name="areAll">If not, one that is missing may only be unknown for now.</param>
    /// <returns>The same alarms, with since when and by whom.</returns>
    public List<Alarm> Follow(List<Alarm> alarms, bool areAll, long now)
    {
        lock (events)
        {
            if (alarms.Count == 0 && standing.Count == 0)
                return alarms;

            var dated = alarms.ConvertAll(alarm => Date(alarm, now));
            foreach (var id in standing.ToList())
            {
                var one = events[id];
                if (one.Lasts && (!areAll || alarms.Exists(alarm => alarm.Key == one.Key)))
                    continue;
                standing.Remove(id);
                Save(one with { Lasts = false, Until = one.Lasts ? now : null });
            }

            return dated;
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
            standing.Remove(stored.Id);
            if (stored.Lasts)
                standing.Add(stored.Id);
            Save(stored);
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

    private Alarm Date(Alarm alarm, long now)
    {
        var own = standing
            .Select(id => events[id])
            .Where(one => one.Lasts && one.Key == alarm.Key)
            .MinBy(one => one.Id);
        if (alarm.Urgency == Urgency.Alarm)
        {
            var text = $"{alarm.What}. {alarm.Where}. {alarm.Detail}".TrimEnd();
            own ??= Begin(new(Id: 0, alarm.Since ?? now, Urgency.Alarm, text) { Key = alarm.Key, Lasts = true });
            standing.Add(own.Id);
        }

        return alarm with
        {
            Since = own?.Time ?? alarm.Since,
            By = own?.By,
        };
    }

    private Event Begin(Event next)
    {
        var earlier = events.Values.LastOrDefault(one =>
            one.Text == next.Text && Math.Abs(next.Time - one.Time) < SameSpell
        );
        if (earlier is null)
            return Save(next with { Id = ++lastId });

        Drop(earlier);
        return Save(next with { Id = earlier.Id, Repeats = earlier.Repeats + 1 });
    }

    private Event Save(Event one)
    {
        events[one.Id] = one;
        unsaved.Add(one.Id);
        if (
            events.Count > MostEvents
            && events.Values.FirstOrDefault(other => !other.Lasts && other != one) is { } oldest
        )
        {
            Drop(oldest);
        }
        return one;
    }

    private void Drop(Event one)
    {
        events.Remove(one.Id);
        unsaved.Remove(one.Id);
        standing.Remove(one.Id);
    }
}
