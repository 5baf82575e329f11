using System.Diagnostics;
using System.Text.Json;
using CavController.Core;
using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Core.Scheduling;
using CavController.Core.Scheduling.Search;
using CavController.Lab.Files;
using CavController.Lab.Solving;
using CavController.Lab.Traffic;
using CavController.Protocol;
using CavController.Vehicle;

namespace CavController.Benchmarks;

/// <summary>What real drives cost in delay at the port gate, and how fast the drive command answers.</summary>
internal static class DriveFigures
{
    private const long Step = 100;
    private const double StepSeconds = 0.1;
    private const int Seeds = 5;

    /// <summary>Metres past the zone's edge by which a shuttle is back at its speed.</summary>
    private const double Through = 70;

    /// <summary>Metres in which a shuttle that arrives can stop behind another.</summary>
    private const double RoomToJoinQueue = 45;

    private const long LongestRun = 2 * Milliseconds.PerHour;

    private const int Crossings = 10;

    private static readonly double[] VehiclesPerLane = [250, 400];

    private static readonly Intersection Gate = IntersectionFile.Read(
        Path.Combine(AppContext.BaseDirectory, "config/port-gate.json")
    );

    private static long Now => DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();

    public static void Costs()
    {
        var shuttle = Gate.Classes[0].Traits with { Accelerates = true };
        var ideal = shuttle with { ResponseTime = null, Jerk = null, TimingError = null, PositionError = null };
        Print("An ideal drive, no margin", ideal, margin: 0);
        Print("An ideal drive", ideal);
        Print("The shuttle", shuttle);
        foreach (var margin in new[] { 0, 500, 2000 })
            Print($"margin {Milliseconds.ToSeconds(margin)}", shuttle, margin);
        foreach (var seconds in new[] { 0.3, 0.8 })
            Print($"timingError {seconds}", shuttle with { TimingError = seconds });
        foreach (var metres in new[] { 0.1, 1.5 })
            Print($"positionError {metres}", shuttle with { PositionError = metres });
        foreach (var seconds in new[] { 0.3, 1.2 })
            Print($"responseTime {seconds}", shuttle with { ResponseTime = seconds });
        foreach (var jerk in new[] { 5, 1.0 })
            Print($"jerk {jerk}", shuttle with { Jerk = jerk });

        static void Print(string name, Traits traits, int margin = 1000)
        {
            foreach (var volume in VehiclesPerLane)
            {
                var delays = Enumerable
                    .Range(1, Seeds)
                    .SelectMany(seed => Delays(Gate.WithMargin(margin), traits, volume, seed));
                Console.WriteLine($"{name}, {volume} an hour on each lane: mean delay {delays.Average():0.0} s");
            }
        }
    }

    public static async Task LatencyAsync()
    {
        using var stand = await Stand.StartAsync();
        stand.Serve([IntersectionWriter.ToJson(Gate)]);
        string[] flags = ["--at", Gate.Id, "--vehicle", "v", "--class", "shuttle", "--broker", $"{stand.Broker}"];
        var program = Path.Combine(AppContext.BaseDirectory, "cav-controller");
        Console.WriteLine($"drive: {await ConverseAsync(program, ["drive", .. flags], Crossings)}");
        Console.WriteLine($"cat: {await ConverseAsync("cat", [], crossings: 2)}");
    }

    /// <summary>An hour of arrivals, in virtual time.</summary>
    private static List<double> Delays(Intersection site, Traits traits, double volume, int seed)
    {
        const long Start = Milliseconds.PerMinute;
        var planner = new Planner(new LabelSearch(), Solvers.StartBudget);
        var controller = new Controller(site, new(), planner, Memory.FirstStart, new(0, 0));
        var options = new VehicleOptions { Traits = traits, HasSharedClock = true };
        var arrivals = new Queue<Core.Policies.Arrival>(
            Demand.Poisson([.. site.Movements.Select(_ => volume)], seed, Milliseconds.PerHour)
        );
        var lanes = site.Movements.Select(_ => new List<SimulatedVehicle>()).ToList();
        var delays = new List<double>();
        List<Input> inputs = [new LinkUp()];
        for (long now = 0; arrivals.Count > 0 || lanes.Exists(lane => lane.Count > 0); now += Step)
        {
            if (now > LongestRun)
                throw new InvalidOperationException($"Traffic has not cleared with seed {seed}.");

            // An arrival waits until it could follow the last, and its delay counts from then.
            if (arrivals.TryPeek(out var next) && Start + next.Time <= now && HasRoom(lanes[next.Movement], now))
            {
                var crossing = new Crossing(site.Map, site.MovementIds[next.Movement], "t", options);
                lanes[next.Movement].Add(new(arrivals.Dequeue() with { Time = now }, crossing, site.Map));
            }

            foreach (var lane in lanes)
            {
                for (var i = 0; i < lane.Count; i++)
                {
                    lane[i].Move(Step, i > 0 ? lane[i - 1] : null);
                    if (lane[i].Crossing.NextReport(now) is { } report)
                        inputs.Add(new Reported(lane[i].Arrival.Vehicle, report, now));
                }

                if (lane is not [{ Distance: < -Through } first, ..])
                    continue;
                var unhindered = (first.Crossing.Movement.ZoneLength - first.Distance) / first.Crossing.Movement.Speed;
                delays.Add(Milliseconds.ToSeconds(first.Time - first.Arrival.Time) - unhindered);
                lane.RemoveAt(0);
            }

            controller.Step(new(now + Step, now + Step), inputs);
            inputs.Clear();
            foreach (var sent in controller.Release(stored: true).Commands)
            {
                var vehicle = lanes.SelectMany(lane => lane).FirstOrDefault(one => one.Arrival.Vehicle == sent.Vehicle);
                vehicle?.Crossing.Receive(sent.Command, now + Step);
            }
        }

        return delays;

        bool HasRoom(List<SimulatedVehicle> lane, long now) =>
            lane is not [.., var last] || (now - last.Arrival.Time >= site.Headway && !HasQueueAtEdge(last));

        static bool HasQueueAtEdge(SimulatedVehicle last) =>
            last.Speed < last.Crossing.Movement.Speed / 2
            && last.Crossing.Movement.ZoneLength - last.Distance < RoomToJoinQueue;
    }

    /// <summary>A shuttle comes from the south again and again, by its coordinates, and obeys at once.</summary>
    private static async Task<string> ConverseAsync(string program, string[] arguments, int crossings)
    {
        const double MetresPerDegree = 111_300;
        const double Longitude = 9.950_026;
        const double Edge = -7.5;
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        };
        using var process = Process.Start(start)!;
        await Task.Delay(TimeSpan.FromSeconds(5));
        using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(Step));
        var times = new List<double>();
        for (var crossing = 0; crossing < crossings; crossing++)
        {
            var speed = Gate.Movements[0].Speed;
            for (var distance = Gate.Movements[0].ZoneLength; distance > -Through / 2; distance -= speed * StepSeconds)
            {
                await timer.WaitForNextTickAsync();
                var latitude = Gate.Origin!.Latitude + ((Edge - distance) / MetresPerDegree);
                var line = new
                {
                    time = Now,
                    speed,
                    latitude,
                    longitude = Longitude,
                    heading = 0,
                    turn = "straight",
                };
                using var answer = JsonDocument.Parse(Ask(process, JsonSerializer.Serialize(line), times));
                if (
                    answer.RootElement.TryGetProperty("acceleration", out var demand)
                    && demand.ValueKind == JsonValueKind.Number
                )
                {
                    speed = Math.Max(0, speed + (demand.GetDouble() * StepSeconds));
                }
            }
        }

        process.StandardInput.Close();
        await process.WaitForExitAsync();
        times.Sort();
        return $"{times.Count} lines; median {times[times.Count / 2]:0.00} ms, "
            + $"99% within {times[times.Count * 99 / 100]:0.00} ms, longest {times[^1]:0.00} ms.";
    }

    private static string Ask(Process process, string line, List<double> times)
    {
        var start = Stopwatch.GetTimestamp();
        process.StandardInput.WriteLine(line);
        var answer = process.StandardOutput.ReadLine()!;
        times.Add(Stopwatch.GetElapsedTime(start).TotalMilliseconds);
        return answer;
    }
}
