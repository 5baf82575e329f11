using System.Diagnostics;
using System.Globalization;
using CavController.Core.Policies;
using CavController.Core.Scheduling;
using CavController.Lab.Experiments;
using CavController.Lab.Traffic;
using CavController.Protocol;

namespace CavController.Benchmarks;

/// <summary>
/// Many four-ways in one daemon, each at the demand of scenario 2, through a Mosquitto on loopback. Vehicles repeat as
/// the protocol says, and confirm their exits. CAV_INTERSECTIONS and CAV_SECONDS size it, CAV_FLOOD=1 overloads one
/// more intersection, and CAV_ETCD=1 adds etcd.
/// </summary>
internal sealed class CityLoad
{
    private const int WarmUp = 30_000;
    private const int Drain = 40_000;
    private const int Jam = 60;

    /// <summary>
    /// Mosquitto reads one packet from each client in turn, so a few connections for all vehicles would be starved.
    /// </summary>
    private const int Connections = 125;

    private readonly int count = Setting("CAV_INTERSECTIONS", 500);
    private readonly long length = Setting("CAV_SECONDS", 720) * 1000L;
    private readonly PriorityQueue<Car, long> agenda = new();
    private readonly Dictionary<string, Car> driving = [];
    private readonly List<double> latencies = [];
    private readonly List<(int Site, Request Request, long Entry)> grants = [];
    private (long Sent, long Heard, long Faults, long Late) tally;
    private long start;

    private static long Now => DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();

    public static Task RunAsync() => new CityLoad().DriveAsync();

    private static int Setting(string name, int otherwise) =>
        Environment.GetEnvironmentVariable(name) is { } text
            ? int.Parse(text, CultureInfo.InvariantCulture)
            : otherwise;

    private async Task DriveAsync()
    {
        using var stand = await Stand.StartAsync(withEtcd: Setting("CAV_ETCD", 0) > 0);
        var floods = Setting("CAV_FLOOD", 0) > 0;
        var watch = Stopwatch.StartNew();
        var daemon = stand.Serve(Workloads.City(count + (floods ? 1 : 0)));
        using var flooder = new BareClient(stand.Broker, ["cav/v1/+/status"]);
        for (var online = new HashSet<string>(); online.Count < count; await Task.Delay(10))
        {
            flooder.Exchange(
                (topic, payload) =>
                    _ = Payloads.Read<Status>(payload)?.State == ControllerState.Online && online.Add(topic)
            );
        }
        List<BareClient> clients =
        [
            .. Enumerable
                .Range(0, count)
                .GroupBy(site => site % Connections)
                .Select(sites => new BareClient(
                    stand.Broker,
                    sites.Select(site => $"cav/v1/{site}/vehicles/+/command")
                )),
        ];
        Console.WriteLine($"{count} intersections online after {watch.Elapsed.TotalSeconds:0.0} s.");

        start = Now;
        using var arrivals = Demand
            .Poisson([.. Enumerable.Range(0, count).SelectMany(_ => Paper.Scenarios[1].Volumes)], seed: 1)
            .GetEnumerator();
        TimeSpan[]? spent = null;
        var flooded = 0L;
        for (
            arrivals.MoveNext();
            Now - start < length + Drain && (Now - start < length || driving.Count > 0);
            Thread.Sleep(5)
        )
        {
            if (driving.Count > count * Jam)
            {
                Console.WriteLine(
                    $"It gave way: {Jam} vehicles wait at each intersection after {(Now - start) / 1000} s."
                );
                break;
            }

            for (; arrivals.Current.Time < Math.Min(length, Now - start); arrivals.MoveNext())
                Arrive(arrivals.Current);
            while (agenda.TryPeek(out var car, out var due) && due <= Now)
                Act(agenda.Dequeue(), due, clients[car.Site % Connections]);

            // Two thousand new vehicles a second keep that intersection full, and its solver at its budget.
            for (; floods && flooded < 2 * (Now - start); flooded++)
            {
                flooder.Publish(
                    $"cav/v1/{count}/vehicles/f{flooded % 4000}/entry",
                    Payloads.Write(
                        new Report(ReportKind.Entry, "t", flooded, Now) { Movement = $"{(flooded % 4) + 1}" }
                    )
                );
            }
            flooder.Exchange((_, _) => { });
            clients.ForEach(client => client.Exchange(Hear));
            if (spent is null && Now - start > WarmUp)
            {
                spent = stand.Spent();
                tally.Sent = 0;
                tally.Heard = 0;
            }
            if (spent is [_, ..] && Now - start >= length)
                spent = Report(stand, spent, daemon);
        }

        clients.ForEach(client => client.Dispose());
        var violations = grants
            .GroupBy(grant => grant.Site)
            .Sum(site =>
            {
                // By slot, since a vehicle that falls silent in an overload is rightly passed over.
                var inOrder = site.OrderBy(grant => grant.Entry).ToList();
                return new SafetyCheck(Workloads.FourWay)
                    .Violations(
                        [.. inOrder.Select(grant => grant.Request)],
                        [.. inOrder.Select(grant => grant.Entry)],
                        []
                    )
                    .Count();
            });
        Console.WriteLine($"First answers: {(latencies.Count > 0 ? Workloads.Spread(latencies) : "none")}.");
        Console.WriteLine(
            $"{grants.Count} grants, {violations} violations among them, "
                + $"{tally.Late} more than 250 ms inside their lead; {tally.Faults} revokes, "
                + $"rejects or changed grants; {driving.Count} not through."
        );
    }

    private TimeSpan[] Report(Stand stand, TimeSpan[] before, Process daemon)
    {
        var seconds = (length - WarmUp) / 1000.0;
        daemon.Refresh();
        Console.WriteLine(
            $"{latencies.Count / seconds:0} vehicles and {(tally.Sent + tally.Heard) / seconds:0} "
                + $"messages a second. The daemon's peak: {daemon.PeakWorkingSet64 / 1e6:0} MB resident."
        );
        Console.WriteLine(
            "Cores in use: "
                + $"{string.Join(", ", stand.Names.Zip(stand.Spent().Zip(before), (name, time) => $"{name} {(time.First - time.Second).TotalSeconds / seconds:0.00}"))}."
        );
        return [];
    }

    private void Arrive(Arrival arrival)
    {
        var car = new Car(arrival.Movement / 4, arrival.Movement % 4, arrival.Vehicle, start + arrival.Time);
        driving[car.Name] = car;
        Plan(car, car.ArrivedAt);
    }

    private void Plan(Car car, long due) => agenda.Enqueue(car, car.Due = due);

    private void Act(Car car, long due, BareClient client)
    {
        if (due != car.Due || !driving.ContainsKey(car.Name))
            return;
        var report = car.Grant is null
            ? new Report(ReportKind.Entry, "t", 1, car.ArrivedAt) { Movement = $"{car.Movement + 1}" }
            : new(ReportKind.Exit, "t", 2, Now);
        client.Publish(new Topics($"{car.Site}").Report(car.Name, report.Kind), Payloads.Write(report));
        tally.Sent++;
        Plan(car, Now + Cadence.Repeat);
        car.SentAt = Now;
    }

    private void Hear(string topic, byte[] payload)
    {
        if (
            topic.Split('/') is not [.., Topics.Vehicles, var name, _]
            || !driving.TryGetValue(name, out var car)
            || Payloads.Read<Command>(payload) is not { } command
        )
        {
            return;
        }
        tally.Heard++;

        // From its arrival, so that a driver that falls behind cannot hide a wait.
        if (!car.IsAnswered && car.ArrivedAt - start > WarmUp)
            latencies.Add(Now - car.ArrivedAt);
        car.IsAnswered = true;
        if (command.Kind == CommandKind.Done)
        {
            driving.Remove(name);
        }
        else if (command.Kind == CommandKind.Advice && car.Grant is null)
        {
            Plan(
                car,
                Math.Clamp(
                    command.EntryTime!.Value - Workloads.FourWay.LongestLead,
                    car.SentAt + Cadence.Repeat,
                    car.SentAt + Cadence.Heartbeat
                )
            );
        }
        else if (command.Kind == CommandKind.Grant && car.Grant is null)
        {
            car.Grant = command.EntryTime!.Value;
            grants.Add(
                (
                    car.Site,
                    new(car.Movement, car.ArrivedAt + Workloads.FourWay.Movements[car.Movement].TravelTime),
                    car.Grant.Value
                )
            );
            tally.Late += car.Grant - Now < Workloads.FourWay.LongestLead - 250 ? 1 : 0;
            Plan(car, car.Grant.Value + Workloads.FourWay.CrossingTime);
        }
        else if (command.EntryTime != car.Grant || car.Grant is null)
        {
            tally.Faults++;
        }
    }

    private sealed class Car(int site, int movement, string name, long arrivedAt)
    {
        public int Site => site;

        public int Movement => movement;

        public string Name => name;

        public long ArrivedAt => arrivedAt;

        public long Due { get; set; }

        public long SentAt { get; set; }

        public bool IsAnswered { get; set; }

        public long? Grant { get; set; }
    }
}
