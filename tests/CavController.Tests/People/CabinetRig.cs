using CavController.Core.Control;
using CavController.Core.Control.Lamps;
using CavController.Core.Intersections;
using CavController.Lab.People;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.People;

/// <summary>A <see cref="Rig"/> with a cabinet that shows at once whatever it is told, and so adds no safety of its own. An inspector watches it.</summary>
internal sealed class CabinetRig
{
    private readonly IReadOnlyList<SignalGroup> groups;
    private readonly LampInspector inspector;

    public CabinetRig(Intersection? intersection = null)
    {
        Rig = new(intersection: intersection ?? Samples.Intersection("zebra"));
        Lamps = Rig.Intersection.Signals!.Groups.ToDictionary(group => group.Id, _ => Aspect.Red);
        groups = Rig.Intersection.Signals.Groups;
        inspector = new(Rig.Intersection);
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

    /// <summary>Without a valid command it keeps what it shows, as on a plan of its own.</summary>
    public bool HasOwnPlan { get; set; }

    public IReadOnlyList<string> BrokenRules => inspector.Findings;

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

    /// <summary>Keeps vehicles passing over these detectors, until the condition holds.</summary>
    public void Stream(string[] detectors, Func<bool> until) =>
        RunUntil(() =>
        {
            Occupied.ExceptWith(detectors);
            Occupied.UnionWith(Rig.Now % 2000 < 900 ? detectors : []);
            return until();
        });

    public void Stream(string[] detectors, double seconds)
    {
        var end = Rig.Now + (seconds * 1000);
        Stream(detectors, until: () => Rig.Now >= end);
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
        if (output.Signals is { } command)
            Commands.Add(command);
        Switch();
        return output;
    }

    /// <summary>Time passes for the cabinet, but the controller does not run.</summary>
    public void RunAlone(double seconds)
    {
        for (var steps = 0; steps < seconds * 10; steps++)
        {
            Rig.Pass(100);
            Switch();
        }
    }

    public void Show(string group, Aspect aspect)
    {
        if (Lamps[group] == aspect)
            return;
        Lamps[group] = aspect;
        Changes.Add((Rig.Now, group, aspect));
    }

    private void Switch()
    {
        var told =
            Commands is [.., var last] && Rig.Now <= last.ValidUntil && Rig.Now >= last.SentAt ? last.Groups : null;
        foreach (var group in groups)
        {
            var shown = Lamps[group.Id];
            var hasHadAmber =
                shown == Aspect.Amber && Rig.Now - TimesOf(group.Id, shown).LastOrDefault() >= group.Amber;
            var ending = shown == Aspect.Red || group.Amber == 0 || hasHadAmber ? Aspect.Red : Aspect.Amber;
            Show(
                group.Id,
                told?.TryGetValue(group.Id, out var aspect) == true ? aspect
                    : HasOwnPlan ? shown
                    : ending
            );
        }

        inspector.Look(Rig.Now, group => Lamps[groups[group].Id]);
    }
}
