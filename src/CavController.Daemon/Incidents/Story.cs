using System.Text;
using CavController.Core;
using CavController.Core.Control;
using CavController.Core.Control.Lamps;
using CavController.Core.Control.Robots;
using CavController.Core.Intersections;
using CavController.Daemon.Recording;
using CavController.Protocol;

namespace CavController.Daemon.Incidents;

internal enum LineKind
{
    Reported,
    Believed,
    Commanded,
    Note,
    Start,
    Order,
    Alarm,
}

/// <param name="Who">Null for the intersection as a whole.</param>
internal sealed record StoryLine(long At, LineKind Kind, string? Who, string Text);

/// <summary>What happened in an incident, in words. Of all that is repeated, it tells only the changes.</summary>
/// <param name="toldFrom">Before this, it notes only what needed attention.</param>
internal sealed class Story(long toldFrom)
{
    private const int MostLines = 20_000;
    private const int MostHighlights = 300;

    private readonly Dictionary<(string Who, string Subject), object> lastTold = [];

    /// <summary>Null without signals.</summary>
    private IReadOnlyDictionary<string, string>? detectorFaults;

    public Traces Traces { get; } = new();

    /// <summary>The latest ones, oldest first.</summary>
    public Queue<StoryLine> Lines { get; } = [];

    /// <summary>The latest alarms, orders and gaps of the whole incident.</summary>
    public Queue<StoryLine> Highlights { get; } = [];

    /// <summary>What is missing from the story, or cannot be trusted in it.</summary>
    public List<string> Flaws { get; } = [];

    /// <summary>The time of the first step.</summary>
    public long? From { get; private set; }

    public long Until { get; private set; }

    /// <summary>From when it has all its lines.</summary>
    public long ToldFrom => Lines.Count < MostLines ? Math.Max(toldFrom, From ?? toldFrom) : Lines.Peek().At;

    /// <param name="before">The last entry before it, if one was read.</param>
    public void NoteStart(Start start, Entry? before)
    {
        var gap = before is null
            ? ""
            : $" Nothing is recorded for {Milliseconds.AsSeconds(start.At - before.At)} s, since {Times.Whole(before.At)}.";

        // A controller that is stopped, or reloaded, says so in a last status.
        var text = (start.Steps, before) switch
        {
            (> 0, _) => "The recording goes on after a gap.",
            (_, null) => "The controller starts.",
            (_, Aside) => "The controller starts again, after a stop or a reload.",
            _ => "The controller starts again. It did not take its leave: it was killed, has failed, or had no broker.",
        };
        if (start.Steps == 0 || From is not null)
            Add(new(start.At, LineKind.Start, Who: null, text + gap));
        lastTold.Clear();
    }

    public void NoteDamage(string text)
    {
        if (Flaws.Count < MostHighlights)
            Flaws.Add(text);
    }

    public void NoteNoReplay(long time, string cause) =>
        NoteDamage($"From {Times.Whole(time)} it cannot be played again, so only the messages are listed. {cause}");

    /// <summary>For a step that cannot be played again.</summary>
    public void TellMessages(Turn turn)
    {
        (From, Until) = (From ?? turn.At, turn.At);
        foreach (var (message, at, _) in turn.Heard)
            Add(new(at, LineKind.Reported, message.Topic, Encoding.UTF8.GetString(message.Payload)));
        foreach (var message in turn.Sent)
            Add(new(turn.At, LineKind.Commanded, message.Topic, Encoding.UTF8.GetString(message.Payload)));
    }

    public void Tell(Turn turn, List<Input> inputs, Output output, Controller controller)
    {
        (From, Until) = (From ?? turn.At, turn.At);
        if (turn.At >= toldFrom)
        {
            var views = controller.Trips.ToList();
            if (controller.Intersection.Signals is not null && (output.StatusChanged || detectorFaults is null))
                detectorFaults = controller.Status.Detectors;
            inputs.ForEach(input => TellInput(input, output));
            TellBeliefs(output, views, controller.Intersection);
            TellCommands(output, turn.Sending == Serving.Sending.All ? "" : " This may not have been sent.");
            Traces.Follow(turn.At, inputs, output, views, controller);
        }

        TellOfController(turn, output);
    }

    private void TellInput(Input input, Output output)
    {
        switch (input)
        {
            case Reported(var vehicle, var report, var at):
                var isDoubted = output.Doubts.Exists(doubt => doubt.Sender == vehicle);
                var gist = (
                    report.Trip,
                    report.Kind,
                    report.Movement,
                    report.Distance < 0,
                    report.Speed == 0,
                    isDoubted
                );
                TellIfNew(new(at, LineKind.Reported, vehicle, Sentences.Of(report)), gist);
                break;
            case Sighted robot:
                var claims = string.Join(' ', robot.Claims);
                var line = new StoryLine(robot.ReceivedAt, LineKind.Reported, robot.Robot, Sentences.Of(robot));
                if (
                    claims.Length > 0
                    || robot.Where > Whereabouts.Outside
                    || output.WatchedRobots.Contains(robot.Robot)
                )
                {
                    TellIfNew(line, (claims, robot.Where, robot.IsDriving));
                }
                break;
            case LampsShown(var shown, var at):
                foreach (var (group, aspect) in shown.Groups.Take(Signals.MaxGroups))
                {
                    TellIfNew(
                        new(at, LineKind.Reported, $"group {group}", $"Its lamps show {Sentences.Of(aspect)}."),
                        aspect
                    );
                }
                break;
            case Detected(var detector, var reading, var at)
                when detectorFaults is not null && detectorFaults.GetValueOrDefault(detector) != Reasons.Chattering:
                var name = $"detector {detector}";
                if (reading.Occupied || lastTold.ContainsKey((name, nameof(LineKind.Reported))))
                {
                    TellIfNew(
                        new(at, LineKind.Reported, name, reading.Occupied ? "Occupied." : "Free."),
                        reading.Occupied
                    );
                }
                break;
            case Unread unread:
                TellIfNew(
                    new(Until, LineKind.Reported, unread.Sender, $"A message is not read. {unread.Detail}"),
                    unread.Reason
                );
                break;
            case Disconnected lost:
                TellIfNew(new(Until, LineKind.Reported, lost.Robot, "Its connection has ended."), lost);
                break;
            case LinkUp:
                Add(new(Until, LineKind.Note, Who: null, "The broker is reached."));
                break;
            case LinkDown:
                Add(new(Until, LineKind.Alarm, Who: null, "The connection to the broker is lost."));
                break;
        }
    }

    private void TellBeliefs(Output output, List<TripView> views, Intersection site)
    {
        foreach (var (sender, reason, detail) in output.Doubts)
        {
            var before = views.Find(view => view.Key.Vehicle == sender)?.Seen;
            var stands = before is { } seen ? $" What counts: {Sentences.Of(seen)}." : "";
            TellIfNew(
                new(Until, LineKind.Believed, sender, $"Not believed ({reason}). {detail}{stands}"),
                (reason, before),
                "doubt"
            );
        }

        foreach (var view in views)
        {
            var line = new StoryLine(Until, LineKind.Believed, view.Key.Vehicle, Sentences.Of(view, site));
            TellIfNew(line, (view.State, view.Reason, view.IsOverdue, view.Movement), subject: $"trip {view.Key.Trip}");
        }

        foreach (var crossed in output.Crossed.Where(crossed => crossed.Trip is not null))
        {
            Add(new(Until, LineKind.Believed, crossed.Trip!.Key.Vehicle, "It has left the zone."));
        }
    }

    private void TellCommands(Output output, string caveat)
    {
        foreach (var (vehicle, command, _) in output.Commands)
        {
            var line = new StoryLine(Until, LineKind.Commanded, vehicle, Sentences.Of(command) + caveat);
            TellIfNew(line, (command.Kind, command.Reason, caveat), subject: $"command {command.Trip}");
        }

        foreach (var permit in output.Permits)
        {
            TellIfNew(
                new(Until, LineKind.Commanded, permit.Robot, Sentences.Of(permit) + caveat),
                (permit.Claim, permit.Kind, caveat)
            );
        }
        foreach (var (group, aspect) in output.Signals?.Groups ?? new Dictionary<string, Aspect>())
        {
            TellIfNew(
                new(Until, LineKind.Commanded, $"group {group}", $"Show {Sentences.Of(aspect)}.{caveat}"),
                (aspect, caveat)
            );
        }
    }

    private void TellOfController(Turn turn, Output output)
    {
        if (!turn.IsStored)
        {
            TellIfNew(
                new(Until, LineKind.Alarm, Who: null, "The journal cannot be written."),
                Until / Milliseconds.PerMinute
            );
        }
        if (turn.Dropped > 0)
        {
            var line = new StoryLine(
                Until,
                LineKind.Note,
                Who: null,
                "Messages are dropped unread, and are not recorded."
            );
            TellIfNew(line, Until / Milliseconds.PerSecond);
        }

        foreach (var (isWarning, text) in output.Notices)
        {
            var isOfOrder = output.Orders.Exists(order => text.EndsWith(order.Result.Detail, StringComparison.Ordinal));
            var kind = isOfOrder ? LineKind.Order : LineKind.Note;
            Add(new(Until, isWarning ? LineKind.Alarm : kind, Who: null, text));
        }
    }

    /// <param name="gist">It is told if this differs from the last on the same subject.</param>
    /// <param name="subject">By default, its kind.</param>
    private void TellIfNew(StoryLine line, object gist, string? subject = null)
    {
        var key = (line.Who ?? "", subject ?? line.Kind.ToString());
        if (gist.Equals(lastTold.GetValueOrDefault(key)))
            return;
        if (lastTold.Count > MostLines)
            lastTold.Clear();
        lastTold[key] = gist;
        Add(line);
    }

    private void Add(StoryLine line)
    {
        const int LongestText = 1000;
        line = line.Text.Length > LongestText ? line with { Text = $"{line.Text[..LongestText]}..." } : line;
        if (line.At >= toldFrom)
            Keep(Lines, MostLines);
        if (line.Kind >= LineKind.Start)
            Keep(Highlights, MostHighlights);

        void Keep(Queue<StoryLine> lines, int most)
        {
            if (lines.Count == most)
                lines.Dequeue();
            lines.Enqueue(line);
        }
    }
}
