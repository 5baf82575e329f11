using System.Collections.Immutable;
using CavController.Core.Control.Operators;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Daemon.Web;

/// <summary>Says what is wrong at one intersection: one alarm for each trouble, so that none hides another. For one thread at a time.</summary>
internal sealed class Alarms(Intersection intersection, OperatorCommands commands)
{
    public const string OfPause = "paused";
    public const string OfDaemon = "box/daemon";

    private const string Everywhere = "All lanes";

    /// <summary>A cabinet's detectors may fall silent so many milliseconds before it does, and come back after it.</summary>
    private const long AloneInSilence = 2 * Cadence.CabinetHeartbeat;

    private Dictionary<string, long> silentSince = [];

    /// <summary>Such an alarm can be judged while the intersection is not served.</summary>
    public static bool IsOfBox(string key) => key.StartsWith("box/", StringComparison.Ordinal);

    public static string OfClosure(string movement) => $"closed/{movement}";

    /// <param name="daemonFault">What keeps the daemon from serving it, if anything.</param>
    /// <param name="recorderGap">Why nothing is recorded, if so.</param>
    /// <param name="now">On the monotonic clock.</param>
    /// <returns>The most urgent first.</returns>
    public List<Alarm> Of(Snapshot snapshot, string? daemonFault, string? recorderGap, long now)
    {
        NoteSilentDetectors(snapshot.Status, now);
        return
        [
            .. OfBox(snapshot, daemonFault, recorderGap)
                .Concat(OfTraffic(snapshot, now))
                .OrderBy(alarm => alarm.Urgency),
        ];
    }

    private static string Listed(string one, IEnumerable<string> ids)
    {
        var quoted = ids.Distinct().Select(Ids.Quote).ToList();
        return $"{one}{(quoted.Count == 1 ? "" : "s")} {string.Join(", ", quoted)}";
    }

    private static IEnumerable<Alarm> OfBox(Snapshot snapshot, string? daemonFault, string? recorderGap)
    {
        const string GoesOn = "It goes on by itself then. The daemon's log says more.";
        if (daemonFault is not null)
        {
            yield return new(
                OfDaemon,
                Urgency.Alarm,
                "Nobody is served",
                Everywhere,
                daemonFault,
                $"Mend that cause. {GoesOn}"
            );
        }
        if (snapshot.Status is { JournalFailing: true, Detail: { } detail })
        {
            const string ToDo = $"Make room on the disk, or end the program that has locked the journal. {GoesOn}";
            yield return new("journal", Urgency.Alarm, "The journal is failing", Everywhere, detail, ToDo);
        }

        if (snapshot.IsOverloaded)
        {
            const string Detail = "Reports or steps are late, so vehicles are asked to speak less.";
            const string ToDo = "If it lasts, give the box or its broker more processor time.";
            yield return new("overload", Urgency.Alarm, "The box is overloaded", Everywhere, Detail, ToDo);
        }

        if (recorderGap is not null)
        {
            var cause = $"The cause: {recorderGap}. Traffic is not affected.";
            yield return new(
                "box/recorder",
                Urgency.Alarm,
                "The black box records nothing",
                "This box",
                cause,
                $"Mend that cause. {GoesOn}"
            );
        }
    }

    /// <summary>A cabinet that is not heard is one fault, and not one for each of its detectors.</summary>
    private void NoteSilentDetectors(Status status, long now)
    {
        if (status.Detectors is null)
            return;
        var isCabinetHeard = status.Cabinet is null or Reasons.Dark or Reasons.Disobedient;
        silentSince = status
            .Detectors.Where(one => one.Value == Reasons.Silent && isCabinetHeard)
            .ToDictionary(one => one.Key, one => silentSince.GetValueOrDefault(one.Key, now));
    }

    private IEnumerable<Alarm> OfTraffic(Snapshot snapshot, long now)
    {
        var status = snapshot.Status;
        if (snapshot.CabinetFault is { } fault)
            yield return OfCabinet(status.Cabinet, fault);
        if (snapshot.PauseCause is { } cause)
            yield return OfPauseFor(cause);

        var holdups = (status.Holdups ?? []).ToLookup(holdup => holdup.Vehicle);
        var blocks = (status.Blocked ?? []).ToLookup(block => block.Vehicle);
        foreach (var name in blocks.Select(own => own.Key).Union(holdups.Select(own => own.Key)))
            yield return OfHoldup(name, [.. holdups[name]], [.. blocks[name]]);

        foreach (var (id, reason) in status.Detectors ?? ImmutableDictionary<string, string>.Empty)
        {
            if (reason != Reasons.Silent || now - silentSince.GetValueOrDefault(id, now) > AloneInSilence)
                yield return OfDetector(id, reason);
        }

        foreach (var movement in status.Closed ?? [])
            yield return OfClosed(movement);
    }

    private static Alarm OfCabinet(string? reason, string detail)
    {
        var (what, toDo) = reason switch
        {
            Reasons.Silent => ("is silent", "Check its power, and its connection to the broker."),
            Reasons.Dark => ("has dark lamps", "Secure the junction, and mend the lamps."),
            Reasons.Disobedient => (
                "shows what it was not told",
                "Secure the junction, and check its wiring and its program."
            ),
            _ => ("is not believed", "Mend its clock or its messages."),
        };
        return new(
            "cabinet",
            Urgency.Alarm,
            $"The cabinet {what}",
            "All lamps",
            $"{detail} No new grants or greens are given.",
            $"{toDo} Traffic goes on by itself once it reports rightly."
        );
    }

    private Alarm OfPauseFor(string cause)
    {
        const string Effect = "No new grants or greens are given.";
        var command = commands.For(OrderAction.Resume);
        if (!cause.StartsWith(OrderHandler.PausedByOperator, StringComparison.Ordinal))
        {
            var detail = $"{Effect} {cause}";
            return new(
                "paused-itself",
                Urgency.Alarm,
                "It has paused itself",
                Everywhere,
                detail,
                "Look, and then resume."
            )
            {
                Command = command,
            };
        }

        return new(OfPause, Urgency.Order, "It is paused", Everywhere, Effect, "When traffic may go on, resume.")
        {
            Command = command,
            By = cause[OrderHandler.PausedByOperator.Length..].Trim(' ', '.'),
        };
    }

    private Alarm OfHoldup(string name, List<Holdup> holdups, List<Blockage> blocks)
    {
        var reason = holdups.FirstOrDefault()?.Reason ?? Reasons.Overdue;
        var who = reason switch
        {
            Reasons.Occupied => $"Detector {Ids.Quote(name)}",
            Reasons.Relay => "The relay",
            _ => $"Vehicle {Ids.Quote(name)}",
        };
        var lanes = holdups.Select(holdup => holdup.Lane).OfType<string>().ToList();
        var where = lanes.Count > 0 ? Listed("Lane", lanes) : PlaceOfDetector(name) ?? "Its lane is not known";
        var blocked =
            blocks.Count > 0 ? $". It blocks {Listed("movement", blocks.Select(block => block.Movement))}" : "";
        var remedy = Remedy.For(reason);
        return new(
            $"holdup/{name}",
            remedy.EndsByItself && blocks.Count == 0 ? Urgency.Notice : Urgency.Alarm,
            reason == Reasons.Overdue ? $"{who} is overdue" : $"{who} holds traffic up",
            where + blocked,
            string.Join(' ', holdups.Select(holdup => holdup.Detail).Distinct()),
            remedy.ToDo
        )
        {
            Command = remedy.EndsWithClear ? commands.For(OrderAction.Clear, name) : null,
            Since = holdups.Select(holdup => holdup.Since).Concat(blocks.Select(block => block.Since)).Min(),
        };
    }

    private Alarm OfDetector(string id, string reason) =>
        new(
            $"detector/{id}",
            Urgency.Alarm,
            $"Detector {Ids.Quote(id)} is {reason}",
            PlaceOfDetector(id) ?? Everywhere,
            "Its group gets greens whether anybody waits or not, and its counts are missing.",
            "Check the detector and its wiring. It is used again once it reads rightly."
        );

    private string? PlaceOfDetector(string id)
    {
        if (intersection.Signals?.Detectors.FirstOrDefault(one => one.Id == id) is not { } detector)
            return null;
        var lane = detector.Lane is null ? "" : $", lane {Ids.Quote(detector.Lane)}";
        return $"Signal group {Ids.Quote(intersection.Signals.Groups[detector.Group].Id)}{lane}";
    }

    private Alarm OfClosed(string id)
    {
        var movement = intersection.TryFind(id, out var index) ? intersection.Movements[index] : null;
        var note = movement?.Note is null ? "" : $" ({movement.Note})";
        return new(
            OfClosure(id),
            Urgency.Order,
            $"Movement {Ids.Quote(id)} is closed",
            movement is null ? "The intersection no longer has it" : $"Lane {Ids.Quote(movement.Lane)}{note}",
            "It gets no grants, and whoever waits for it holds its lane up.",
            "When its way is free, open it."
        )
        {
            Command = commands.For(OrderAction.Open, id),
        };
    }
}
