using System.Collections.Concurrent;
using System.Diagnostics;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Daemon.Configuration;
using CavController.Lab.Files;
using CavController.Lab.Layouts;
using CavController.Lab.Robots.Version2;
using CavController.Mqtt;

namespace CavController.Benchmarks;

/// <summary>What the relay costs: in robots' waits beside version 3, and in latency beside an echo.</summary>
internal static class RelayFigures
{
    private const int Halls = 25;
    private const int RobotsPerHall = 8;
    private const string FloorFile = "halls.floor";
    private const int Seconds = 50;

    /// <summary>The messages before this are left out, for the compiler's sake and the safe gap's.</summary>
    private static readonly TimeSpan WarmUp = TimeSpan.FromSeconds(20);

    public static void Waits()
    {
        var crossing = IntersectionFile.Read(Path.Combine(AppContext.BaseDirectory, "config", "agv-crossing.json"));
        var seeds = Enumerable.Range(1, 2).ToList();
        foreach (var volume in new[] { 200, 400, 600 })
        {
            var peer = seeds
                .SelectMany(seed => RobotTrial.Run(crossing, Policy.Receding, volume, seed).Waits)
                .Average();
            Console.WriteLine($"{volume} an hour: version 3 waits {peer:0.00} s.");
            foreach (var (lastNode, heartbeat) in new[] { (1, 100), (1, 30_000), (2, 30_000) })
            {
                var waits = seeds.SelectMany(seed => new RelayTrial(crossing, lastNode, heartbeat).Run(volume, seed));
                Console.WriteLine(
                    $"  Version 2, with nodes {lastNode} m from the outline and a state every {heartbeat} ms at least: {waits.Average():0.00} s."
                );
            }
        }
    }

    public static async Task LatencyAsync()
    {
        var layout = ManyHalls();
        var found = LayoutZone.In(layout, RobotType.Default);
        var zones = found.ConvertAll(zone => zone.ToIntersection(FloorFile));
        using (var stand = await Stand.StartAsync())
        {
            stand.FilesBeside[FloorFile] = FloorPlanFile.ToJson(LayoutZone.FloorPlanOf(layout, found));
            stand.Serve(
                zones.Select(IntersectionWriter.ToJson),
                "--fleet-prefix",
                RelayedSite.Fleet,
                "--robot-prefix",
                RelayedSite.Robots
            );
            await Task.Delay(TimeSpan.FromSeconds(8));
            Console.WriteLine($"The relay, with {zones.Count} zones: {await DriveAsync(stand, layout, zones)}");
        }

        using (var stand = await Stand.StartAsync())
        {
            Connection? echo = null;
            echo = await Connection.OpenAsync(
                stand.Broker,
                [$"{RelayedSite.Robots}/+/+/state", $"{RelayedSite.Fleet}/+/+/order"],
                message => echo?.Post(Across(message)),
                CancellationToken.None
            );
            await using (echo)
                Console.WriteLine($"An echo: {await DriveAsync(stand, layout, zones)}");
        }

        static Message Across(Message message) =>
            message with
            {
                Topic = message.Topic.StartsWith(RelayedSite.Fleet, StringComparison.Ordinal)
                    ? RelayedSite.Robots + message.Topic[RelayedSite.Fleet.Length..]
                    : RelayedSite.Fleet + message.Topic[RelayedSite.Robots.Length..],
            };
    }

    /// <summary>Each hall is a figure of eight, with one crossing.</summary>
    private static Layout ManyHalls()
    {
        (double X, double Y)[] eight =
        [
            (3, 0),
            (20, 0),
            (40, 0),
            (40, 20),
            (40, 40),
            (20, 40),
            (0, 40),
            (0, 20),
            (0, 3),
            (0, -3),
            (0, -20),
            (0, -40),
            (-20, -40),
            (-40, -40),
            (-40, -20),
            (-40, 0),
            (-20, 0),
            (-3, 0),
        ];
        var halls = Enumerable
            .Range(0, Halls)
            .Select(hall =>
                eight
                    .Select(place => new LayoutNode($"{hall}{place}", "floor", new((100 * hall) + place.X, place.Y)))
                    .ToList()
            )
            .ToList();
        var edges = halls.SelectMany(nodes =>
            nodes.Zip(nodes.Skip(1).Append(nodes[0]), (from, to) =>
                new LayoutEdge(from.Id, from, to, new([from.Place, to.Place]), Speed: null)
            )
        );
        return new("halls", [.. halls.SelectMany(nodes => nodes)], [.. edges]);
    }

    /// <summary>Every robot sends ten states a second. Each is timed from its sending to the fleet manager.</summary>
    private static async Task<string> DriveAsync(Stand stand, Layout layout, List<Intersection> zones)
    {
        var errands = new Errands(layout, zones, RobotType.Default, seed: 1);
        var halls = errands
            .Stops.Chunk(errands.Stops.Count / Halls)
            .Select(stops =>
            {
                var floor = new Floor(RelayedSite.Fleet, RelayedSite.Robots, RobotType.Default);
                foreach (var start in stops.Where((_, index) => index % 2 == 1).Take(RobotsPerHall))
                    floor.Add(start.Id, start, new() { Heartbeat = Floor.Step }, errands.From);
                return floor;
            })
            .ToList();
        var hallOf = halls
            .SelectMany(hall =>
                hall.Members.Select(member => KeyValuePair.Create(member.Robot.Name.Split('/')[1], hall))
            )
            .ToDictionary();

        var arrived = new ConcurrentQueue<(Message Message, long At)>();
        await using var connection = await Connection.OpenAsync(
            stand.Broker,
            halls[0].Filters,
            message => arrived.Enqueue((message, Stopwatch.GetTimestamp())),
            CancellationToken.None
        );
        var sentAt = hallOf.Keys.ToDictionary(serial => serial, _ => new Queue<long>());
        var times = new List<double>();
        var clock = Stopwatch.StartNew();
        var origin = DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();

        // The halls take turns, so that the states are spread over each tenth of a second.
        for (var turn = 0L; clock.Elapsed.TotalSeconds < Seconds; turn++)
        {
            var due = turn * Floor.Step / Halls;
            while (clock.ElapsedMilliseconds < due)
                Thread.Sleep(1);
            while (arrived.TryDequeue(out var one))
            {
                var serial = one.Message.Topic.Split('/')[^2];
                hallOf[serial].Receive(one.Message);
                if (IsState(one.Message) && sentAt[serial].TryDequeue(out var sent) && clock.Elapsed > WarmUp)
                    times.Add(Stopwatch.GetElapsedTime(sent, one.At).TotalMilliseconds);
            }

            foreach (var message in halls[(int)(turn % Halls)].Move(origin + due))
            {
                if (IsState(message))
                    sentAt[message.Topic.Split('/')[^2]].Enqueue(Stopwatch.GetTimestamp());
                _ = connection.Post(message);
            }
        }

        times.Sort();
        return $"{hallOf.Count} robots, {times.Count} states; median {times[times.Count / 2]:0.00} ms, 99% within {times[times.Count * 99 / 100]:0.00} ms.";

        static bool IsState(Message message) => message.Topic.EndsWith("/state", StringComparison.Ordinal);
    }
}
