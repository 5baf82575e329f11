using System.ComponentModel;
using System.Globalization;
using System.Xml.Linq;
using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Study;

/// <summary>SUMO's own ways to run the same junctions.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class Baselines
{
    /// <summary>Vehicles pass through each other there, so it is the floor and no peer.</summary>
    public const string Floor = "floor (no conflicts)";

    private static readonly (string Name, string Type, string? Program)[] Rebuilt =
    [
        ("actuated signal", "traffic_light", "actuated"),
        ("delay-based signal", "traffic_light", "delay_based"),
        ("all-way stop", "allway_stop", null),
        ("priority rules", "priority", null),
        (Floor, "unregulated", null),
    ];

    private readonly SumoScenario scenario;
    private readonly List<(string Name, Lazy<string> Net)> controls;

    public Baselines(SumoScenario scenario, IReadOnlyList<RoadJunction> junctions)
    {
        this.scenario = scenario;
        var plain = new Lazy<string>(() => Export(junctions));
        var rebuilt = Rebuilt.Select(
            (control, i) =>
                (
                    control.Name,
                    new Lazy<string>(() => Rebuild(plain.Value, $"net{i}", junctions, control.Type, control.Program))
                )
        );
        controls = [("its own control", new(scenario.Net.Path)), .. rebuilt];
    }

    /// <summary>Runs only the signals.</summary>
    public bool OnlySignals { get; init; }

    private int Count => OnlySignals ? 1 + Rebuilt.Count(control => control.Program is not null) : controls.Count;

    /// <param name="end">When a control that cannot clear its queues is stopped.</param>
    public List<RunResult> Run(double scale, double end) =>
        [
            .. Enumerable
                .Range(0, Count)
                .AsParallel()
                .AsOrdered()
                .Select(control => Run(control, scale, end).For(scenario.Population)),
        ];

    private RunResult Run(int control, double scale, double end)
    {
        var (name, net) = controls[control];
        var files = RunFiles.For(scenario, $"baseline{control}", []);
        try
        {
            // SUMO's controls do better with its default steps than with the ballistic ones that we need. The floor
            // takes ours.
            string[] options =
            [
                "--net-file",
                net.Value,
                "--end",
                end.ToString(CultureInfo.InvariantCulture),
                "--step-method.ballistic",
                $"{name == Floor}",
                "--no-warnings",
            ];
            SumoProcess.Run("sumo", scenario.Arguments(files, scale, options));
            return RunResult.Read(name, scale, files);
        }
        catch (SumoException error)
        {
            return new(name, scale, Finished: 0, Delays: [], Stops: 0, Fuel: 0, Collisions: 0)
            {
                Failure = error.Message,
            };
        }
    }

    /// <summary>The network as plain files, without the junctions' own signal programs.</summary>
    private string Export(IReadOnlyList<RoadJunction> junctions)
    {
        var prefix = scenario.WorkFile("plain");
        SumoProcess.Run("netconvert", "-X", "never", "-s", scenario.Net.Path, "--plain-output-prefix", prefix);
        var signals = junctions
            .SelectMany(junction => scenario.Net.LinksAt[junction.Id])
            .Select(link => link.Signal)
            .ToHashSet();
        var programs = XElement.Load($"{prefix}.tll.xml");
        programs
            .Elements()
            .Where(element => signals.Contains(element.Optional("tl") ?? element.Optional("id")))
            .Remove();
        programs.Save($"{prefix}.tll.xml");
        return prefix;
    }

    private string Rebuild(
        string plain,
        string name,
        IReadOnlyList<RoadJunction> junctions,
        string type,
        string? program
    )
    {
        var nodes = XElement.Load($"{plain}.nod.xml");
        var nodeFile = scenario.WorkFile($"{name}.nod.xml");
        var netFile = scenario.WorkFile($"{name}.net.xml");
        var ours = nodes.Elements("node").Where(node => junctions.Any(junction => junction.Id == node.Optional("id")));
        foreach (var node in ours)
        {
            node.SetAttributeValue("type", type);
            node.SetAttributeValue("tlType", program);
            node.SetAttributeValue("tl", null);
        }

        nodes.Save(nodeFile);
        string[] types = File.Exists($"{plain}.typ.xml") ? ["-t", $"{plain}.typ.xml"] : [];
        SumoProcess.Run(
            "netconvert",
            [
                "-X",
                "never",
                "-n",
                nodeFile,
                "-e",
                $"{plain}.edg.xml",
                "-x",
                $"{plain}.con.xml",
                "-i",
                $"{plain}.tll.xml",
                .. types,
                "-o",
                netFile,
            ]
        );
        return netFile;
    }
}
