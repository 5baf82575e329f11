using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using CavController.Benchmarks;

var parts = new Dictionary<string, Func<Task>>
{
    ["solver"] = () =>
    {
        var job = Job.Default.WithWarmupCount(3).WithIterationCount(10).WithToolchain(InProcessEmitToolchain.Instance);
        BenchmarkRunner.Run<SearchBenchmarks>(DefaultConfig.Instance.AddJob(job));
        return Task.Run(SolverFigures.WindowsBesideCpSat);
    },
    ["plans"] = () => Task.Run(SolverFigures.Plans),
    ["policies"] = () => Task.Run(PolicyFigures.Run),
    ["robots"] = () => Task.Run(RobotFigures.Run),
    ["relay-waits"] = () => Task.Run(RelayFigures.Waits),
    ["relay-latency"] = RelayFigures.LatencyAsync,
    ["errands"] = () => Task.Run(CavController.Benchmarks.Floors.ErrandFigures.Print),
    ["signals"] = () => Task.Run(SignalFigures.Run),
    ["drive-costs"] = () => Task.Run(DriveFigures.Costs),
    ["drive-latency"] = DriveFigures.LatencyAsync,
    ["sumo"] = () => Task.Run(SumoFigures.Run),
    ["sizes"] = () => Task.Run(SizeFigures.Run),
    ["checkpoint"] = () => Task.Run(CheckpointFigures.Run),
    ["latency"] = DaemonLoad.LatencyAsync,
    ["memory"] = DaemonLoad.MemoryAsync,
    ["city"] = CityLoad.RunAsync,
    ["takeover"] = Takeover.RunAsync,
};
if (args.Except(parts.Keys).Any())
{
    Console.Error.WriteLine($"Name any of: {string.Join(", ", parts.Keys)}. With none, all run.");
    return 2;
}

foreach (var name in args.Length > 0 ? args : [.. parts.Keys])
{
    Console.WriteLine($"## {name}");
    await parts[name]();
}

return 0;
