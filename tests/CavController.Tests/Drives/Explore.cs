using CavController.Lab.Traffic;
using CavController.Protocol;
namespace CavController.Tests.Drives;
public sealed class Explore
{
    [Fact]
    public void Sweep()
    {
        var only = Environment.GetEnvironmentVariable("ONLY") ?? "";
        var n = int.Parse(Environment.GetEnvironmentVariable("N") ?? "4");
        var trace = Environment.GetEnvironmentVariable("TR");
        (string, string, Traits)[] kinds = [
            ("class", "shuttle", new() { Accelerates = true }),
            ("hold", "shuttle", new()),
            ("truck", "truck", new() { Accelerates = true }),
            ("quick", "shuttle", new() { Accelerates = true, ResponseTime = 0.2, Jerk = 8, TimingError = 0.2, PositionError = 0.1 }),
            ("clumsy", "shuttle", new() { Accelerates = true, ResponseTime = 1.2, Jerk = 1, TimingError = 0.8, PositionError = 1.5 }),
            ("awful", "shuttle", new() { Accelerates = true, ResponseTime = 2, Jerk = 0.6, TimingError = 1.5, PositionError = 3 }),
            ("tight", "shuttle", new() { Accelerates = true, TimingError = 0.1 }),
            ("tighthold", "shuttle", new() { TimingError = 0.1 }),
            ("strong", "shuttle", new(Acceleration: 3, Braking: 5) { Accelerates = true }),
        ];
        (string, Func<Build, Build>)[] drives = [
            ("drawn", b => b),
            ("dead", b => b with { Drive = (t, s) => new(t, s) { DeadTime = 0.95 * t.ResponseTime!.Value, Lag = 0.05 * t.ResponseTime!.Value, Gain = 1.1 } }),
            ("lag", b => b with { Drive = (t, s) => new(t, s) { DeadTime = 0, Lag = t.ResponseTime!.Value, Gain = 0.85 } }),
            ("none", b => b with { Drive = (t, s) => new(t, s) { DeadTime = 0, Lag = 0.01 } }),
            ("weak", b => b with { Drive = (t, s) => new(t with { Acceleration = 0.5 * t.Acceleration }, s) }),
            ("weakall", b => b with { Drive = (t, s) => new(t, s) { Gain = 0.6 } }),
            ("loop", b => b with { SpeedLoop = 1.5 }),
            ("up", b => b with { Slope = -0.15 }),
            ("down", b => b with { Slope = 0.2 }),
            ("slow", b => b with { HasSharedClock = false }),
            ("geo", b => b with { GoesByCoordinates = true }),
        ];
        var lines = new List<string>();
        foreach (var (kn, cls, traits) in kinds)
        foreach (var (dn, change) in drives)
        foreach (var scene in new[] { "rest", "traffic" })
        {
            var label = $"{kn}/{dn}/{scene}";
            if (!System.Text.RegularExpressions.Regex.IsMatch(label, only)) continue;
            int vehicles = 0, stuck = 0, grants = 0, inPause = 0, rev = 0, off = 0; double gap = 99, err = 0, delay = 0, nearest = 99; var reasons = new List<string?>();
            for (var seed = 0; seed < n; seed++)
            {
                var gate = new Gate { RadioDelay = dn == "slow" ? 300 : 100 };
                gate.Rig.Run(30);
                var r = new Random(seed);
                var b = change(new Build { Class = cls, Traits = traits, Seed = seed });
                if (scene == "rest")
                {
                    gate.Order(OrderAction.Pause);
                    gate.Add("south", b); gate.Add("west", b with { Seed = seed + 100 });
                    if (trace == $"{seed}") Tr(gate, lines);
                    gate.Run(45);
                    nearest = Math.Min(nearest, gate.Shuttles.Min(s => s.Distance));
                    inPause += gate.Shuttles.Count(s => s.Distance <= 0);
                    gate.Order(OrderAction.Resume);
                }
                else
                {
                    string[] ms = ["south", "west", "north", "east"];
                    for (var i = 0; i < 8; i++) gate.Add(ms[i % 4], b, (i / 4 * 6) + r.NextDouble());
                    if (trace == $"{seed}") Tr(gate, lines);
                }
                gate.Run(200);
                vehicles += gate.Shuttles.Count; stuck += gate.Shuttles.Count(s => !s.IsThrough); grants += gate.Grants;
                gap = Math.Min(gap, gate.LeastGap()); rev = Math.Max(rev, gate.Shuttles.Max(s => s.Reversals));
                foreach (var s in gate.Shuttles) { if (Math.Abs(s.EntryError ?? 0) > Math.Abs(err)) err = s.EntryError!.Value; if (s.IsThrough) delay += s.Delay; }
                off += (int)(gate.Rig.Controller.Status.OffSlot ?? 0);
                reasons.AddRange(gate.CancelReasons.Select(x => $"{x}@{seed}"));
            }
            lines.Add($"{label,-24} stuck {stuck} grants {grants}/{vehicles} pause {inPause} near {nearest:0.0} gap {gap:0.00} err {err:0.00} off {off} rev {rev} delay {delay / vehicles:0.0} {string.Join(",", reasons.GroupBy(x => x).Take(5).Select(g => $"{g.Key}x{g.Count()}"))}");
        }
        File.WriteAllLines("/tmp/sweep.txt", lines);
    }
    [Fact]
    public void One()
    {
        var gate = new Gate { RadioDelay = 100 };
        var shuttle = gate.Add("south");
        shuttle.Tamper = line => line["distance"] = (double)line["distance"]! - 12;
        gate.RunUntil(() => shuttle.Distance < 110);
        var lines = new List<string>(); Tr(gate, lines);
        gate.Run(90);
        File.WriteAllLines("/tmp/sweep.txt", lines.Concat(gate.Rig.Notices));
    }
    static void Tr(Gate gate, List<string> lines)
    {
        var t0 = gate.Rig.Now;
        foreach (var s in gate.Shuttles)
            s.Tamper = _ => { var c = gate.Rig.To(s.Name).LastOrDefault(); lines.Add($"{s.Name} {(gate.Rig.Now - t0) / 1000.0:0.0} d={s.Distance:0.00} v={s.Speed:0.00} u={s.Answer?.Acceleration:0.00} sp={s.Answer?.Speed:0.00} {s.Answer?.State} | {c?.Trip} {c?.Kind} {c?.Reason} in {c?.EntryTime - gate.Rig.Now} v={c?.Speed:0.0} {s.Answer?.Error}"); };
    }
}
