using System.Collections.Concurrent;
using System.Diagnostics;
using CavController.Lab.Experiments;
using CavController.Lab.Files;
using CavController.Mqtt;
using CavController.Protocol;
using CavController.Vehicle;

namespace CavController.Benchmarks;

/// <summary>A load driver for the real daemon, through a Mosquitto of its own on loopback.</summary>
internal static class DaemonLoad
{
    private static long Now => DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();

    /// <summary>
    /// A scenario 4 trace from the moment that the daemon is online. Each entry also goes to a client that only echoes
    /// it.
    /// </summary>
    public static Task LatencyAsync() =>
        WithDaemonAsync(IntersectionWriter.ToJson(Workloads.FourWay), async (broker, start) =>
        {
            var sent = new ConcurrentDictionary<string, long>();
            var echoes = new ConcurrentDictionary<string, double>();
            var answers = new ConcurrentDictionary<string, double>();
            Connection echo = null!;
            await using var echoing = echo = await Connection.OpenAsync(
                broker,
                ["ping/+"],
                m => echo.Post(m with { Topic = "pong" + m.Topic[4..] }),
                default
            );
            await using var pinging = await Connection.OpenAsync(
                broker,
                ["pong/+"],
                m => Heard(echoes, m.Topic[5..]),
                default
            );
            Payloads.Read<Command>(Payloads.Write(new Command("t", CommandKind.Done, 0, 0, 0)));
            Payloads.Write(new Report(ReportKind.Entry, "t", 0, 0));
            var (_, client) = await start();
            client.Commanded += (vehicle, _) => Heard(answers, vehicle);

            var arrivals = Paper.Arrivals(4, 1);
            var watch = Stopwatch.StartNew();
            foreach (var arrival in arrivals)
            {
                await Task.Delay((int)Math.Max(0, arrival.Time - arrivals[0].Time - watch.ElapsedMilliseconds));
                var report = new Report(ReportKind.Entry, "t", 1, Now) { Movement = $"{arrival.Movement + 1}" };
                sent[arrival.Vehicle] = Stopwatch.GetTimestamp();
                client.Send(arrival.Vehicle, report);
                _ = pinging.Post(new($"ping/{arrival.Vehicle}", Payloads.Write(report)));
            }

            await Task.Delay(1000);
            Console.WriteLine(
                $"Entry to first answer: {Workloads.Spread(answers.Values)}; "
                    + $"the first after start-up {answers[arrivals[0].Vehicle]:0.00} ms."
            );
            Console.WriteLine($"Echo client: {Workloads.Spread(echoes.Values)}.");

            void Heard(ConcurrentDictionary<string, double> times, string vehicle) =>
                times.TryAdd(vehicle, Stopwatch.GetElapsedTime(sent[vehicle]).TotalMilliseconds);
        });

    /// <summary>
    /// As many trips as ten hours of scenario 4 have, in two minutes: the vehicles are tiny and the separations 1 ms.
    /// </summary>
    public static Task MemoryAsync() =>
        WithDaemonAsync(IntersectionWriter.ToJson(Paper.Intersection(headway: 1, clearance: 1)), async (_, start) =>
        {
            const int TripsAnHour = 7200,
                PerTick = 12;
            var (daemon, client) = await start();
            var done = 0;
            client.Commanded += (vehicle, command) =>
            {
                if (command.Kind == CommandKind.Grant)
                    client.Send(vehicle, new(ReportKind.Exit, "t", 2, Now));
                done += command.Kind == CommandKind.Done ? 1 : 0;
            };
            using var tick = new PeriodicTimer(TimeSpan.FromMilliseconds(20));
            for (var trip = 1; trip <= 10 * TripsAnHour; trip++)
            {
                client.Send(
                    $"v{trip}",
                    new(ReportKind.Entry, "t", 1, Now)
                    {
                        Movement = $"{(trip % 4) + 1}",
                        Distance = 50,
                        Speed = 0,
                    }
                );
                if (trip % PerTick == 0)
                    await tick.WaitForNextTickAsync();
                if (trip % TripsAnHour != 0)
                    continue;
                daemon.Refresh();
                Console.WriteLine($"After {trip} trips ({done} done): {daemon.WorkingSet64 >> 20} MB resident.");
            }
        });

    private static async Task WithDaemonAsync(
        string intersection,
        Func<Broker, Func<Task<(Process Daemon, IntersectionClient Client)>>, Task> drive
    )
    {
        using var stand = await Stand.StartAsync();
        IntersectionClient? client = null;
        try
        {
            await drive(stand.Broker, async () =>
                (
                    stand.Serve([intersection]),
                    client = await IntersectionClient.ConnectAsync(stand.Broker, Workloads.FourWay.Id, Topics.Anyone)
                )
            );
        }
        finally
        {
            await (client?.DisposeAsync() ?? default);
        }
    }
}
