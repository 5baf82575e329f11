using CavController.Lab.Sumo.Judging;
using CavController.Lab.Sumo.Loop;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;
using CavController.Lab.Sumo.Traci;

namespace CavController.Lab.Sumo.Rivals;

/// <summary>One run of a scenario under a rival, before the same referee as ours. SUMO drives every vehicle.</summary>
internal sealed record RivalRun(Rival Rival, SumoScenario Scenario, IReadOnlyList<RoadSite> Sites, double Scale)
{
    /// <summary>Seconds for which nothing may move. It is longer than any red.</summary>
    private const double LongestStandstill = 300;

    /// <param name="name">Tells its files from those of other runs.</param>
    /// <param name="end">When it is stopped if it cannot clear its queues.</param>
    /// <param name="progress">Told SUMO's time after each step.</param>
    public RunResult Run(string name, double end, Action<double> progress)
    {
        RunResult result;
        try
        {
            // SUMO's controls do better with its default steps than with the ballistic ones that we need. But with those,
            // a parked bus can be shut in for good by the next one, whatever the control.
            var isBallistic = Rival.Control == Baselines.Floor || Scenario.Settings.AsksForBallisticSteps;
            result = Drive(name, isBallistic, end, progress);
            if (result.HasLockedUp && !isBallistic)
                result = Drive(name, isBallistic: true, end, progress);
        }
        catch (SumoException error)
        {
            result = new(Rival.Control, Scale, Finished: 0, Delays: [], Stops: 0, Fuel: 0, Collisions: 0)
            {
                Failure = error.Message,
            };
        }

        return result.For(Scenario.Population) with
        {
            Phasing = Rival.Phasing,
        };
    }

    /// <summary>At the end of a run, a vehicle at a stop no longer excuses those that stand behind it.</summary>
    private static bool IsAnyoneStuck(SumoTraffic<SumoBody> traffic) =>
        traffic.Vehicles.TrueForAll(vehicle => vehicle.SecondsStanding >= LongestStandstill)
        && traffic.Vehicles.Exists(vehicle => !vehicle.IsAtStop);

    private RunResult Drive(string name, bool isBallistic, double end, Action<double> progress)
    {
        var net = Rival.Net.Value;
        var files = RunFiles.For(Scenario, name, []).Apart(name);

        string[] options =
        [
            "--net-file",
            net.Path,
            "--additional-files",
            Scenario.AdditionalsWithout(Rival.Replaced, name, Rival.Programs),
            "--step-method.ballistic",
            $"{isBallistic}",
            "--no-warnings",
        ];
        var referee = new Referee(net, Sites, Scenario, notice: _ => { });
        var (hasLockedUp, doubt) = SumoProcess.Drive(Scenario.Arguments(files, Scale, options), Watch);
        var result = RunReader.Read(Rival.Control, Scale, files, new(Scenario, Sites, referee.Conclude()));
        return result with { HasLockedUp = hasLockedUp, Doubt = doubt ?? result.Doubt };

        (bool, string?) Watch(TraciClient traci)
        {
            var traffic = new SumoTraffic<SumoBody>(traci, id => new(id, traci, net));
            var switches = Rival.Switches?.Invoke(traci) ?? [];
            while (traffic.Time < end && !traffic.HasStoodFor(LongestStandstill) && traffic.Advance())
            {
                referee.Watch(traffic);
                var onLanes = new Lazy<ILookup<string?, SumoBody>>(() =>
                    traffic.Vehicles.ToLookup(one => one.Lane?.Id)
                );
                switches.ForEach(signal => signal.Switch(traffic.Time, onLanes));
                progress(traffic.Time);
            }

            var program = Rival.Switches is null ? SignalProgram.Id : RunChecks.SwitchedFromOutside;
            return (IsAnyoneStuck(traffic), RunChecks.OfSignals(traci, Rival.Signals, program));
        }
    }
}
