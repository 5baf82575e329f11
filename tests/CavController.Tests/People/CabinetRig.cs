using CavController.Core.Control;
using CavController.Core.Control.Lamps;
using CavController.Core.Intersections;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.People;

/// <summary>A <see cref="Rig"/> with a cabinet that shows at once whatever it is told, and so adds no safety of its own.</summary>
internal sealed class CabinetRig
{
    public CabinetRig(Intersection? intersection = null)
    {
        Rig = new(intersection: intersection ?? Samples.Intersection("zebra"));
        Lamps = Rig.Intersection.Signals!.Groups.ToDictionary(group => group.Id, _ => Aspect.Red);
        Run(15);
        Changes.Clear();
    }

    public Rig Rig { get; }

    public Dictionary<string, Aspect> Lamps { get; }

    public List<(long Time, string Group, Aspect Aspect)> Changes { get; } = [];

    public List<SignalCommand> Commands { get; } = [];

    public HashSet<string> Occupied { get; } = [];

    public HashSet<string> Dead { get; } = [];

    /// <summary>What it reports of a group, whatever that is told.</summary>
    public Dictionary<string, Aspect> Jammed { get; } = [];

    public bool IsMute { get; set; }

    public Status Status => Rig.Controller.Status;

    public IEnumerable<long> TimesOf(string group, Aspect aspect) =>
        Changes.Where(change => change.Group == group && change.Aspect == aspect).Select(change => change.Time);

    /// <returns>When it was pressed.</returns>
    public long Press(string detector)
    {
        var time = Rig.Now;
        Occupied.Add(detector);
        Step();
        Occupied.Remove(detector);
        return time;
    }

    public void RunUntil(Func<bool> condition)
    {
        for (var steps = 0; steps < 2000 && !condition(); steps++)
            Step();
        Assert.True(condition(), "It never came to that.");
    }

    public void Run(double seconds)
    {
        for (var steps = 0; steps < seconds * 10; steps++)
            Step();
    }

    public Output Step()
    {
        if (!IsMute)
        {
            Rig.Add(
                new LampsShown(
                    new(
                        Rig.Now,
                        Lamps.ToDictionary(lamp => lamp.Key, lamp => Jammed.GetValueOrDefault(lamp.Key, lamp.Value))
                    ),
                    Rig.Now
                )
            );
            foreach (var detector in Rig.Intersection.Map.Signals!.Detectors.Except(Dead))
                Rig.Add(new Detected(detector, new(Rig.Now, Occupied.Contains(detector)), Rig.Now));
        }

        var output = Rig.Step();
        if (output.Signals is not { } command)
            return output;

        Commands.Add(command);
        foreach (var (group, aspect) in command.Groups.Where(told => Lamps[told.Key] != told.Value))
        {
            Lamps[group] = aspect;
            Changes.Add((Rig.Now, group, aspect));
        }

        return output;
    }
}
