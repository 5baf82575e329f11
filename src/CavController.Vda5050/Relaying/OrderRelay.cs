using System.Text.Json;
using CavController.Adapters;
using CavController.Core.Control;
using CavController.Core.Control.Robots;
using CavController.Core.Intersections;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Vda5050.Relaying;

/// <summary>
/// Serves robots of VDA 5050 version 2, which know no zones. A robot stops where the released part of its order ends.
/// So the relay cuts that base before each zone, asks in the robot's name, and releases the rest with the grant.
/// </summary>
internal sealed class OrderRelay : IRelay
{
    public const int MaxRobots = 5000;

    /// <summary>Milliseconds between two looks at the robots of which there is no news.</summary>
    private const long Period = 100;

    private readonly RelayTopics topics;
    private readonly SharedFloor floor;
    private readonly Dictionary<string, RelayedRobot> robots = [];
    private readonly HashSet<RelayedRobot> withNews = [];
    private readonly Dictionary<string, long> takenVersions = [];
    private readonly HashSet<string> toStore = [];
    private RelayOutput output = new();
    private long lookedAt = long.MinValue / 2;

    public OrderRelay(
        RelaySetup setup,
        IEnumerable<Intersection> served,
        IEnumerable<RelayRecord> records,
        ClockReading now
    )
    {
        topics = new(setup.Prefixes);
        floor = new(new(setup, served));
        foreach (var record in records)
        {
            try
            {
                var ledger = StoredLedger.Read(record.Json!, Site, now.Monotonic);
                ledger.Address = topics.Valid(ledger.Address);
                robots[record.Robot] = new(record.Robot, ledger, floor, now.Monotonic);
            }
            catch (JsonException)
            {
                output.Warnings.Add(
                    $"The journal's record of robot {Ids.Quote(record.Robot)} is damaged. Cancel its order, and give it a new one."
                );
            }
        }
    }

    public IReadOnlyList<Subscription> Subscriptions => topics.Subscriptions;

    private RelaySite Site => floor.Site;

    public (string Prefix, string Robot)? SenderOf(string topic) =>
        topics.Read(topic) is { } known
            ? (known.IsOnFleetSide ? known.Address.FleetPrefix : known.Address.RobotPrefix, known.Robot)
            : null;

    public IReadOnlyList<Message> Receive(Message message, ClockReading now)
    {
        if (topics.Read(message.Topic) is not { } topic)
            return [];
        if (topic.IsAgainstItsWay || topic.IsMisfit)
        {
            ReceiveStray(topic, message, now);
            return [];
        }

        var passed = topic.Leaf switch
        {
            RobotTopics.Order => ReceiveOrder(topic, message, now),
            RobotTopics.InstantActions => ReceiveInstantActions(topic, message with { Retained = false }, now),
            RobotTopics.State => ReceiveState(topic, message, now),

            // The standard has these two retained, and a broker of MQTT 3.1.1 does not tell us that they were.
            RobotTopics.Connection => ReceiveConnection(topic, message with { Retained = true }),
            RobotTopics.Factsheet => ReceiveFactsheet(topic, message with { Retained = true }, now),
            _ => message with { IsDispensable = message.AtMostOnce },
        };
        return passed is { } across ? [.. topic.Across.Select(name => across with { Topic = name })] : [];
    }

    public void Receive(ZoneAnswers answers)
    {
        var zone = Site.Zones.FirstOrDefault(zone => zone.Id == answers.Intersection);
        zone?.Watched = answers.Watched.ToHashSet();
        foreach (var name in answers.Cleared)
            robots.GetValueOrDefault(name)?.Clear(answers.Time);
        foreach (var permit in answers.Permits.Where(permit => permit.IsRelayed))
        {
            if (permit.Robot == Sighted.Relay && zone is not null)
                floor.Aisles.GetValueOrDefault(zone)?.Hear(permit, answers.Time);
            if (!robots.TryGetValue(permit.Robot, out var robot))
                continue;
            robot.Hear(permit, answers.Intersection, answers.Time);
            withNews.Add(robot);
        }
    }

    public Message? WillFor(Message passed, ClockReading now)
    {
        var isConnection = passed.Topic.EndsWith(RobotTopics.Connection, StringComparison.Ordinal);
        if (
            !isConnection
            || topics.Read(passed.Topic) is not { IsOnFleetSide: true, Leaf: RobotTopics.Connection } topic
        )
        {
            return null;
        }

        var will = RobotWriter.Header(topic.Robot, 0, now.Wall);
        will["version"] = TextIn(passed.Payload, "version") ?? "2.0.0";
        will["connectionState"] = "CONNECTIONBROKEN";
        return passed with { Payload = RobotJson.Write(will) };
    }

    public RelayOutput Advance(ClockReading now)
    {
        var isTimeToLook = now.Monotonic - lookedAt >= Period;
        if (isTimeToLook)
            lookedAt = now.Monotonic;

        // Whoever has waited longest has the first choice of the floor.
        var inTurn = (isTimeToLook ? robots.Values : withNews.AsEnumerable())
            .OrderBy(robot => robot.WaitsSince ?? long.MaxValue)
            .ToList();
        withNews.Clear();
        inTurn.ForEach(robot => robot.TakePlace(now));
        inTurn.ForEach(robot => robot.MoveOn(now, mayAsk: isTimeToLook || robot.WaitsSince is null, output));
        inTurn.ForEach(robot => robot.TellZones(now.Monotonic, output));
        foreach (var aisle in floor.Aisles.Values)
        {
            if (aisle.Advance(now) is { } sighted)
                output.Inputs.Add((aisle.Zone.Id, sighted));
        }

        toStore.UnionWith(
            inTurn
                .Where(robot => robot.Ledger.Version != takenVersions.GetValueOrDefault(robot.Name))
                .Select(robot => robot.Name)
        );
        var done = output;
        output = new();
        return done;
    }

    public IReadOnlyList<RelayRecord> TakeRecords()
    {
        var records = toStore.Select(RecordOf).ToList();
        toStore.Clear();
        return records;
    }

    public void NoteStored(IReadOnlyList<RelayRecord> records, bool areStored)
    {
        foreach (var record in records)
        {
            if (!areStored)
            {
                toStore.Add(record.Robot);
            }
            else if (record.Json is not null && robots.TryGetValue(record.Robot, out var robot))
            {
                robot.Courier.StoredVersion = record.Version;
                withNews.Add(robot);
            }
        }
    }

    private static string? TextIn(byte[] payload, string key)
    {
        try
        {
            using var document = RobotJson.Parse(payload);
            return new LenientValue(document.RootElement, field: null, faults: [])[key].Text();
        }
        catch (Exception error) when (RobotJson.IsFaultOfPayload(error))
        {
            return null;
        }
    }

    private RelayRecord RecordOf(string name)
    {
        if (!robots.TryGetValue(name, out var robot))
            return new(name, Version: 0, Json: null);
        takenVersions[name] = robot.Ledger.Version;
        return new(name, robot.Ledger.Version, StoredLedger.Write(robot.Ledger));
    }

    /// <summary>A message that does not belong where it came is not passed, and whoever it concerns is named.</summary>
    private void ReceiveStray(RelayTopic topic, Message message, ClockReading now)
    {
        var where = Ids.Quote(message.Topic);
        if (topic.IsMisfit)
        {
            var detail = $"Topic {where} is not passed: a prefix must be all the levels before the manufacturer.";
            output.Warnings.Add(detail);
            Find(topic, now)?.NoteMisfit(detail, now.Monotonic);
        }
        else if (topic.IsToRobot)
        {
            output.Warnings.Add($"Somebody else writes to {where}, round the relay. Mend the broker's rules.");
        }
        else if (topic.Leaf == RobotTopics.State && Find(topic, now) is { } robot)
        {
            // The others must be kept out of its way all the same.
            robot.NoteMisfit(
                $"It speaks on {where}, so its orders go round the relay. Give it the robots' prefix.",
                now.Monotonic
            );
            ReceiveState(topic, message, now);
        }
    }

    private Message? ReceiveOrder(RelayTopic topic, Message message, ClockReading now)
    {
        // An empty message only removes a retained one.
        if (message.Payload.Length == 0 || Find(topic, now) is not { } robot)
            return null;

        var (order, refusal) = OrderParser.Parse(message.Payload);
        if (order is null)
        {
            robot.Ledger.Refuse(refusal!);
        }
        else if (IsAtAddress(robot, topic, now.Monotonic))
        {
            robot.Ledger.Address = topic.Address;
            robot.Ledger.Add(order with { OrderedAt = now.Wall });
        }

        return null;
    }

    /// <summary>A robot is known by its manufacturer and its serial number, so these must not stand for two.</summary>
    private static bool IsAtAddress(RelayedRobot robot, RelayTopic topic, long now)
    {
        var known = robot.Ledger.Address!;
        if (known.IsSameRobotAs(topic.Address))
            return true;
        if (!robot.IsSpeaking(now))
        {
            robot.Ledger.Address = topic.Address;
            return true;
        }

        robot.NoteMisfit(
            $"It speaks on {Ids.Quote(known.OnRobotSide(robot.Name, RobotTopics.State))}, so another of its name on "
                + $"{Ids.Quote(topic.Address.OnRobotSide(robot.Name, topic.Leaf))} is not served. Mend the prefixes or the names.",
            now
        );
        return false;
    }

    private Message? ReceiveInstantActions(RelayTopic topic, Message message, ClockReading now)
    {
        var robot = Find(topic, now);
        var isKept =
            robot?.Ledger.Address!.IsSameRobotAs(topic.Address) == true
            && robot.Courier.TryAdd(message with { Topic = topic.Across[0] }, now.Monotonic);
        return isKept ? null : message;
    }

    private Message ReceiveFactsheet(RelayTopic topic, Message across, ClockReading now)
    {
        if (across.Payload.Length <= OrderParser.PayloadBytes)
            Find(topic, now)?.Ledger.Factsheet = Factsheet.Parse(across.Payload);
        return across;
    }

    private Message ReceiveState(RelayTopic topic, Message across, ClockReading now)
    {
        var name = topic.Robot;
        if (Find(topic, now) is not { } robot || !IsAtAddress(robot, topic, now.Monotonic))
            return across;
        if (across.Payload.Length > RobotReader.PayloadBytes)
            return Unread(Reasons.TooLarge, $"Its state is larger than {RobotReader.PayloadBytes / 1024} KB.");

        try
        {
            // A retained state may be of any age. The fleet manager may still want it.
            var report = new RobotReport(across.Payload, now, Site, robot.MapOnOrder);
            var translated = across.Retained ? FleetView.Of(report, robot.Ledger) : robot.Hear(report);
            var passed = across with { Payload = translated ?? across.Payload };
            return across.Retained
                ? Unread(Reasons.TooOld, "Its state is retained, and so may be of any age.") with
                {
                    Payload = passed.Payload,
                }
                : passed;
        }
        catch (Exception error) when (RobotJson.IsFaultOfPayload(error))
        {
            return Unread(Reasons.Malformed, $"Its state is not JSON: {Ids.Quote(error.Message)}.");
        }

        Message Unread(string reason, string detail)
        {
            Tell(robot.ZonesConcerned().DefaultIfEmpty(Site.Zones[0]), new Unheeded(name, reason, detail));
            return across;
        }
    }

    private Message ReceiveConnection(RelayTopic topic, Message across)
    {
        if (
            across.Payload.Length == 0
            || !robots.TryGetValue(topic.Robot, out var robot)
            || !robot.Ledger.Address!.IsSameRobotAs(topic.Address)
        )
        {
            return across;
        }

        var isOnline = string.Equals(
            TextIn(across.Payload, "connectionState")?.Trim(),
            "ONLINE",
            StringComparison.OrdinalIgnoreCase
        );
        robot.Ledger.NoteConnection(isOnline);
        withNews.Add(robot);
        if (!isOnline)
            Tell(robot.ZonesConcerned(), new Disconnected(robot.Name));
        return across;
    }

    private void Tell(IEnumerable<RelayZone> concerned, Input input) =>
        output.Inputs.AddRange(concerned.Select(zone => (zone.Id, input)));

    /// <returns>Null if it cannot be served. Its orders are then dropped.</returns>
    private RelayedRobot? Find(RelayTopic topic, ClockReading now)
    {
        var name = topic.Robot;
        if (!robots.TryGetValue(name, out var robot))
        {
            var fault = Ids.Fault(name) is { } ofName ? $"its name {ofName}" : null;
            fault ??= robots.Count < MaxRobots || ForgetOne(now.Monotonic) ? null : $"there are {MaxRobots} others";
            if (fault is not null)
            {
                output.Warnings.Add($"Robot {Ids.Quote(name)} gets no orders: {fault}.");
                return null;
            }

            robot = robots[name] = new(name, new() { Address = topic.Address }, floor, now.Monotonic);
        }

        withNews.Add(robot);
        return robot;
    }

    private bool ForgetOne(long now)
    {
        var gone = robots.Values.FirstOrDefault(robot => robot.IsIdle && !robot.IsPresent(now));
        if (gone is null)
            return false;
        withNews.Remove(gone);
        takenVersions.Remove(gone.Name);
        toStore.Add(gone.Name);
        return robots.Remove(gone.Name);
    }
}
