using System.Diagnostics;
using System.Globalization;
using CavController.Core.Policies;
using CavController.Core.Scheduling;
using CavController.Lab.Experiments;
using CavController.Lab.Traffic;
using CavController.Protocol;
using CavController.Vehicle;

namespace CavController.Benchmarks;

/// <summary>
/// Many four-ways in one daemon, each at the demand of scenario 2, through a Mosquitto on loopback. Vehicles repeat as
/// the protocol says, and confirm their exits. CAV_INTERSECTIONS and CAV_SECONDS size it, CAV_FLOOD=1 overloads one
/// more intersection, and CAV_ETCD=1 adds etcd. CAV_SURGE=200 doubles the demand for a minute, and
/// CAV_FLEET=3000 gives that many vehicles a connection each, with TLS.
/// </summary>
internal sealed class CityLoad
{
    private const int WarmUp = 30_000;
    private const int Drain = 40_000;
    private const int InTime = 150;
    private const int Jam = 300;
    private const int TimeToStop = 1000;
    private const int SurgeBegins = 60_000;
    private const int SurgeEnds = SurgeBegins + 60_000;
    private const int HealedBy = SurgeEnds + 30_000;

    /// <summary>The milliseconds of arrivals whose first answers are shown in one line, in a run with a surge.</summary>
    private const int Slice = 10_000;

    private readonly int count = Setting("CAV_INTERSECTIONS", 500);
    private readonly long length = Setting("CAV_SECONDS", 720) * 1000L;
    private readonly double surge = Setting("CAV_SURGE", 100) / 100.0;
    private readonly PriorityQueue<Car, long> agenda = new();
    private readonly Dictionary<string, Car> driving = [];
    private readonly List<(long ArrivedAfter, double Wait)> latencies = [];
    private readonly List<(int Site, Request Request, long Entry)> grants = [];
    private (long Sent, long Heard, long Faults, long Late, long GivenUp) tally;
    private List<Topics> topics = [];
    private IRadios radios = null!;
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
        var fleet = Setting("CAV_FLEET", 0);
        radios =
            fleet > 0 ? await OwnRadios.OpenAsync(stand.SecureBroker, fleet) : new RoadsideRadios(stand.Broker, count);
        Console.WriteLine($"{count} intersections online after {watch.Elapsed.TotalSeconds:0.0} s.");

        topics = [.. Enumerable.Range(0, count).Select(site => new Topics($"{site}"))];
        start = Now;
        using var arrivals = Demand
            .Poisson([.. Enumerable.Range(0, count).SelectMany(_ => Paper.Scenarios[1].Volumes)], seed: 1)
            .Select(arrival => arrival with { Time = WithSurge(arrival.Time) })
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
                Act(agenda.Dequeue(), due);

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
            radios.Exchange(Hear);
            if (spent is null && Now - start > WarmUp)
            {
                spent = stand.Spent();
                tally.Sent = 0;
                tally.Heard = 0;
            }
            if (spent is [_, ..] && Now - start >= length)
                spent = Report(stand, spent, daemon);
        }

        await radios.DisposeAsync();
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
        foreach (
            var slice in latencies
                .GroupBy(one => surge > 1 ? Math.Min(HealedBy, one.ArrivedAfter / Slice * Slice) : WarmUp)
                .OrderBy(slice => slice.Key)
        )
        {
            Console.WriteLine(
                $"First answers from {slice.Key / 1000} s: {Workloads.Spread([.. slice.Select(one => one.Wait)])}; "
                    + $"{slice.Average(one => one.Wait <= InTime ? 100 : 0):0.00}% within {InTime} ms."
            );
        }

        Console.WriteLine(
            $"{grants.Count} grants, {violations} violations among them, "
                + $"{tally.Late} more than 250 ms inside their lead; {tally.GivenUp} given up; {tally.Faults} "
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
                + $"{string.Join(", ", stand.Names.Zip(stand.Spent().Zip(before), (name, time) => $"{name} {(time.First - time.Second).TotalSeconds / seconds:0.000}"))}."
        );
        return [];
    }

    /// <summary>The arrivals of a longer time are pressed into the surge's minute.</summary>
    private long WithSurge(long time)
    {
        var pressed = Math.Clamp(time - SurgeBegins, 0, (SurgeEnds - SurgeBegins) * surge);
        return (long)(time - pressed + (pressed / surge));
    }

    private void Arrive(Arrival arrival) =>
        NewCar(arrival.Movement / 4, arrival.Movement % 4, arrival.Vehicle, start + arrival.Time);

    private Car NewCar(int site, int movement, string trip, long arrivedAt)
    {
        var name = radios.Take(trip) ?? throw new InvalidOperationException("The whole fleet is on the road.");
        var car = new Car(site, movement, name, trip, arrivedAt);
        driving[name] = car;
        Plan(car, arrivedAt);
        return car;
    }

    private void Plan(Car car, long due) => agenda.Enqueue(car, car.Due = due);

    private void Act(Car car, long due)
    {
        if (due != car.Due || driving.GetValueOrDefault(car.Name) != car)
            return;
        var kind = (car.GivesUp, car.Grant) switch
        {
            (true, _) => ReportKind.Cancel,
            (_, null) => ReportKind.Entry,
            _ => ReportKind.Exit,
        };
        if (kind != car.KindSent)
            car.Uplink.Clear();
        if (car.Uplink.IsBusy(Now))
        {
            Plan(car, Now + Cadence.Urgent);
            return;
        }

        var report = new Report(kind, car.Trip, ++car.Seq, kind == ReportKind.Entry ? car.ArrivedAt : Now)
        {
            Movement = kind == ReportKind.Exit ? null : $"{car.Movement + 1}",
            SentAt = Now,
        };
        var topic = topics[car.Site].Report(car.Name, kind);
        car.Uplink.NoteSent(radios.Publish(car.Site, car.Name, topic, Payloads.Write(report)), Now);
        car.KindSent = kind;
        tally.Sent++;
        car.SentAt = Now;
        car.UnansweredSince ??= Now;
        var unansweredFor = Now - car.UnansweredSince.Value;
        var pause = Cadence.Repeat;
        while (
            pause < Cadence.BackedOff(Cadence.Repeat, unansweredFor + pause, car.RoundTrip, kind != ReportKind.Entry)
        )
        {
            pause += Cadence.Urgent;
        }

        Plan(car, Now + pause);
    }

    private void Hear(string topic, byte[] payload)
    {
        if (
            topic.Split('/') is not [.., Topics.Vehicles, var name, _]
            || !driving.TryGetValue(name, out var car)
            || Payloads.Read<Command>(payload) is not { } command
            || command.Trip != car.Trip
        )
        {
            return;
        }
        tally.Heard++;

        // From its arrival, so that a driver that falls behind cannot hide a wait.
        if (!car.IsAnswered && car.ArrivedAt - start > WarmUp)
            latencies.Add((car.ArrivedAt - start, Now - car.ArrivedAt));
        car.IsAnswered = true;
        car.RoundTrip = (Now - command.Echo) ?? car.RoundTrip;
        if (command.Seq >= car.Seq)
            car.UnansweredSince = null;
        Obey(car, command);
    }

    private void Obey(Car car, Command command)
    {
        var isAsking = car is { Grant: null, GivesUp: false };
        if (command.Kind == CommandKind.Done)
        {
            End(car);
        }
        else if (command.Kind == CommandKind.Advice && isAsking)
        {
            AskAgain(car, command);
        }
        else if (command.Kind == CommandKind.Grant && isAsking)
        {
            TakeGrant(car, command.EntryTime!.Value);
        }
        else if (command.Kind == CommandKind.Revoke && !car.GivesUp && !(Now > car.Grant - TimeToStop))
        {
            GiveUp(car);
        }
        else if (
            command.Kind == CommandKind.Reject
            || (command.Kind == CommandKind.Grant && !car.GivesUp && command.EntryTime != car.Grant)
        )
        {
            tally.Faults++;
        }
    }

    private void AskAgain(Car car, Command advice)
    {
        if (car.UnansweredSince is not null)
            return;

        var dueAt = advice.EntryTime!.Value - Workloads.FourWay.LongestLead;
        var quietFor = (advice.QuietUntil - advice.SentAt) ?? 0;
        var soonest = Cadence.BackedOff(Cadence.Repeat, unansweredFor: 0, car.RoundTrip, isLeaving: false);
        var latest = Cadence.BackedOff(Cadence.Heartbeat, unansweredFor: 0, car.RoundTrip, isLeaving: false);
        Plan(car, car.SentAt + Math.Max(quietFor, Math.Clamp(dueAt - car.SentAt, soonest, latest)));
    }

    private void TakeGrant(Car car, long entry)
    {
        tally.Late += entry - Now < Workloads.FourWay.LongestLead - 250 ? 1 : 0;
        if (Now > entry - TimeToStop)
        {
            GiveUp(car);
            return;
        }

        car.Grant = entry;
        car.UnansweredSince = null;
        Plan(car, entry + Workloads.FourWay.CrossingTime);
    }

    private void GiveUp(Car car)
    {
        tally.GivenUp++;
        car.GivesUp = true;
        car.Grant = null;
        car.UnansweredSince = null;
        Plan(car, Now);
    }

    /// <summary>A vehicle that has given its slot up starts over, so an overload sheds no demand.</summary>
    private void End(Car car)
    {
        driving.Remove(car.Name);
        var earliest = car.ArrivedAt + Workloads.FourWay.Movements[car.Movement].TravelTime;
        radios.Release(car.Name);
        if (car.Grant is { } entry)
        {
            grants.Add((car.Site, new(car.Movement, earliest), entry));
            return;
        }

        var again = NewCar(car.Site, car.Movement, car.Trip + "a", Now);
        again.IsAnswered = true;
        again.RoundTrip = car.RoundTrip;
    }

    private sealed class Car(int site, int movement, string name, string trip, long arrivedAt)
    {
        public int Site => site;

        public int Movement => movement;

        public string Name => name;

        public string Trip => trip;

        public long ArrivedAt => arrivedAt;

        public long Due { get; set; }

        public long SentAt { get; set; }

        public Uplink Uplink { get; } = new();

        public ReportKind KindSent { get; set; }

        public long Seq { get; set; }

        public long? UnansweredSince { get; set; }

        public long RoundTrip { get; set; }

        public bool GivesUp { get; set; }

        public bool IsAnswered { get; set; }

        public long? Grant { get; set; }
    }
}
