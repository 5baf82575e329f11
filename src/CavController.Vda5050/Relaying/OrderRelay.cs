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
    private readonly List<RelayZone> zones;
    private readonly Dictionary<string, RelayedRobot> robots = [];
    private readonly HashSet<RelayedRobot> withNews = [];
    private readonly Dictionary<string, long> takenVersions = [];
    private readonly HashSet<string> toStore = [];
    private RelayOutput output = new();
    private long lookedAt = long.MinValue / 2;

    public OrderRelay(
        RelayPrefixes prefixes,
        IEnumerable<Intersection> served,
        IEnumerable<RelayRecord> records,
        ClockReading now
    )
    {
        topics = new(prefixes);
        zones =
        [
            .. served
                .Where(one => one.Zone is not null)
                .OrderBy(one => one.Id, StringComparer.Ordinal)
                .Select(one => new RelayZone(one)),
        ];
        foreach (var record in records)
        {
            try
            {
                robots[record.Robot] = new(
                    record.Robot,
                    StoredLedger.Read(record.Json!, zones, now.Monotonic),
                    zones,
                    topics,
                    now.Monotonic
                );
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

    public Message? Receive(Message message, ClockReading now)
    {
        if (topics.Read(message.Topic) is not { } topic)
            return null;
        if (topic.IsAgainstItsWay)
        {
            if (topic.IsToRobot)
            {
                output.Warnings.Add(
                    $"Somebody else writes to {Ids.Quote(message.Topic)}, round the relay. Mend the broker's rules."
                );
            }

            return null;
        }

        var across = message with { Topic = topics.Across(topic) };
        return topic.Leaf switch
        {
            RobotTopics.Order => ReceiveOrder(topic.Robot, message, now),
            RobotTopics.InstantActions => ReceiveInstantActions(topic.Robot, across with { Retained = false }, now),
            RobotTopics.State => ReceiveState(topic.Robot, across, now),

            // The standard has these two retained, and a broker of MQTT 3.1.1 does not tell us that they were.
            RobotTopics.Connection => ReceiveConnection(topic.Robot, across with { Retained = true }),
            RobotTopics.Factsheet => across with { Retained = true },
            _ => across,
        };
    }

    public void Receive(ZoneAnswers answers)
    {
        zones.Find(zone => zone.Id == answers.Intersection)?.Watched = answers.Watched.ToHashSet();
        foreach (var permit in answers.Permits.Where(permit => permit.IsRelayed))
        {
            if (!robots.TryGetValue(permit.Robot, out var robot))
                continue;
            robot.Hear(permit, answers.Intersection, answers.Time);
            withNews.Add(robot);
        }
    }

    public RelayOutput Advance(ClockReading now)
    {
        var isTimeToLook = now.Monotonic - lookedAt >= Period;
        if (isTimeToLook)
            lookedAt = now.Monotonic;

        var courses = robots
            .Values.Where(robot => robot.IsPresent(now.Monotonic))
            .Select(robot => robot.Course)
            .OfType<Course>();
        foreach (var robot in isTimeToLook ? robots.Values : withNews.AsEnumerable())
        {
            robot.Advance(now, courses, output);
            if (robot.Ledger.Version != takenVersions.GetValueOrDefault(robot.Name))
                toStore.Add(robot.Name);
        }

        withNews.Clear();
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
                robot.StoredVersion = record.Version;
                withNews.Add(robot);
            }
        }
    }

    private static bool Cancels(byte[] instantActions)
    {
        try
        {
            // The schema of 2.0 names the list one way, and its text the other.
            using var document = RobotJson.Parse(instantActions);
            var root = new LenientValue(document.RootElement, field: null, faults: []);
            return root["actions"]
                .Or(root["instantActions"])
                .Items()
                .Exists(action => action["actionType"].Or(action["actionName"]).Word() == "CANCELORDER");
        }
        catch (Exception error) when (RobotJson.IsFaultOfPayload(error))
        {
            return false;
        }
    }

    private RelayRecord RecordOf(string name)
    {
        if (!robots.TryGetValue(name, out var robot))
            return new(name, Version: 0, Json: null);
        takenVersions[name] = robot.Ledger.Version;
        return new(name, robot.Ledger.Version, StoredLedger.Write(robot.Ledger));
    }

    private Message? ReceiveOrder(string name, Message message, ClockReading now)
    {
        // An empty message only removes a retained one.
        if (message.Payload.Length == 0 || Find(name, now) is not { } robot)
            return null;

        var (order, refusal) = OrderParser.Parse(message.Payload);
        if (order is not null)
            robot.Ledger.Add(order);
        else
            robot.Ledger.Refuse(refusal!);
        return null;
    }

    private Message? ReceiveInstantActions(string name, Message across, ClockReading now) =>
        Find(name, now)?.TryAdd(across, Cancels(across.Payload), now.Monotonic) == true ? null : across;

    private Message ReceiveState(string name, Message across, ClockReading now)
    {
        if (Find(name, now) is not { } robot)
            return across;
        if (across.Payload.Length > RobotReader.PayloadBytes)
            return Unread(Reasons.TooLarge, $"Its state is larger than {RobotReader.PayloadBytes / 1024} KB.");

        try
        {
            // A retained state may be of any age. The fleet manager may still want it.
            var report = new RobotReport(across.Payload, now);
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
            Tell(robot.ZonesConcerned().DefaultIfEmpty(zones[0]), new Unheeded(name, reason, detail));
            return across;
        }
    }

    private Message ReceiveConnection(string name, Message across)
    {
        if (across.Payload.Length > 0 && robots.TryGetValue(name, out var robot) && !IsOnline(across.Payload))
            Tell(robot.ZonesConcerned(), new Disconnected(name));
        return across;
    }

    private static bool IsOnline(byte[] connection)
    {
        try
        {
            using var document = RobotJson.Parse(connection);
            return new LenientValue(document.RootElement, field: null, faults: [])["connectionState"].Word()
                == "ONLINE";
        }
        catch (Exception error) when (RobotJson.IsFaultOfPayload(error))
        {
            return false;
        }
    }

    private void Tell(IEnumerable<RelayZone> concerned, Input input) =>
        output.Inputs.AddRange(concerned.Select(zone => (zone.Id, input)));

    /// <returns>Null if it cannot be served. Its orders are then dropped.</returns>
    private RelayedRobot? Find(string name, ClockReading now)
    {
        if (!robots.TryGetValue(name, out var robot))
        {
            var fault = Ids.Fault(name) is { } ofName ? $"its name {ofName}" : null;
            fault ??= robots.Count < MaxRobots || ForgetOne(now.Monotonic) ? null : $"there are {MaxRobots} others";
            if (fault is not null)
            {
                output.Warnings.Add($"Robot {Ids.Quote(name)} gets no orders: {fault}.");
                return null;
            }

            robot = robots[name] = new(name, new(), zones, topics, now.Monotonic);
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
