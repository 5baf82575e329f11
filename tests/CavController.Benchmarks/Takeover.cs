using System.Diagnostics;
using CavController.Protocol;

namespace CavController.Benchmarks;

/// <summary>How long no vehicle is answered when the owner is killed, and a standby takes over through etcd.</summary>
internal static class Takeover
{
    private const int Trials = 5;
    private const int Patience = 60;

    private static long Now => DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();

    public static async Task RunAsync()
    {
        foreach (var count in new[] { 1, 100 })
        {
            var seconds = new List<double>();
            for (var trial = 0; trial < Trials; trial++)
                seconds.Add(await TryAsync(count));
            Console.WriteLine(
                $"{count} intersections: all answer again after "
                    + $"{string.Join(", ", seconds.Order().Select(time => $"{time:0.0}"))} s."
            );
        }
    }

    private static async Task<double> TryAsync(int count)
    {
        using var stand = await Stand.StartAsync(withEtcd: true);
        using var client = new BareClient(stand.Broker, ["cav/v1/+/vehicles/+/command"]);
        var owner = stand.Serve(Workloads.City(count));
        await AnsweredAsync(client, count, "before");
        stand.Serve(Workloads.City(count));

        // By a part of a renewal too, so that the trials fall at different points of it.
        await Task.Delay(6000 + Random.Shared.Next(400));
        owner.Kill();
        return await AnsweredAsync(client, count, "after");
    }

    /// <returns>The seconds until every intersection has answered a vehicle.</returns>
    private static async Task<double> AnsweredAsync(BareClient client, int count, string vehicle)
    {
        var watch = Stopwatch.StartNew();
        var waiting = Enumerable
            .Range(0, count)
            .Select(site => new Topics($"{site}"))
            .ToDictionary(topics => topics.Command(vehicle));
        for (; waiting.Count > 0 && watch.Elapsed.TotalSeconds < Patience; await Task.Delay(50))
        {
            foreach (var topics in waiting.Values)
            {
                client.Publish(
                    topics.Report(vehicle, ReportKind.Entry),
                    Payloads.Write(new Report(ReportKind.Entry, "t", 1, Now) { Movement = "1" })
                );
            }
            client.Exchange((topic, _) => waiting.Remove(topic));
        }

        return watch.Elapsed.TotalSeconds;
    }
}
