using System.ComponentModel;
using System.Globalization;
using System.Xml;
using System.Xml.Linq;
using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Study;

/// <summary>
/// A SUMO configuration, with its demand rewritten for automated vehicles. Every control is run on this same demand.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class SumoScenario : IDisposable
{
    public const string DefaultType = "DEFAULT_VEHTYPE";

    private const string OwnPlans = "plans.add.xml";

    private readonly DirectoryInfo work;
    private readonly List<string> routes = [];
    private readonly List<string> additionals = [];
    private readonly DemandPeriod period;
    private readonly DemandRewriter demand;

    public SumoScenario(string path)
        : this(path, limitsTurnSpeeds: false) { }

    /// <param name="limitsTurnSpeeds">A network that was built without turning speeds is rebuilt with them.</param>
    public SumoScenario(string path, bool limitsTurnSpeeds, Population? population = null)
        : this(path, optionsForEveryRun: [], limitsTurnSpeeds, population ?? Population.AllConnected, parent: null) { }

    /// <param name="parent">The folder in which its own is made, and which may be deleted in its stead.</param>
    internal SumoScenario(
        string path,
        IReadOnlyList<string> optionsForEveryRun,
        bool limitsTurnSpeeds,
        Population population,
        string? parent
    )
        : this(population, parent, ownRoutes: null, self => self.Load(path, optionsForEveryRun, limitsTurnSpeeds)) { }

    private SumoScenario(
        Population population,
        string? parent,
        string? ownRoutes,
        Func<SumoScenario, (SumoSettings, RoadNet)> load
    )
    {
        Population = population;
        work = parent is null
            ? Directory.CreateTempSubdirectory("cav-sumo-")
            : Directory.CreateDirectory(Path.Combine(parent, Path.GetRandomFileName()));
        try
        {
            (Settings, Net) = load(this);
            period = new(Settings.Begin, Settings.End);
            demand = new(population, period, Net, Settings.Reroutes);

            // SUMO reads the additional files first, and a type must be known before it is used.
            additionals.AddRange(Settings.Files("additional-files").Select(RewrittenCopyOf));
            routes.AddRange((ownRoutes is null ? Settings.Files("route-files") : [ownRoutes]).Select(RewrittenCopyOf));
            if (!demand.Types.DefinesDefault)
            {
                var defaultType = new XElement("vType", new XAttribute("id", DefaultType));
                additionals.Insert(0, Write("default.add.xml", "additional", demand.Types.Rewrite(defaultType)));
            }

            Write(OwnPlans, "additional", demand.Plans);
            Settings.ToConfiguration(withOutputs: true).Save(ConfigurationFile(withOutputs: true));
            Settings.ToConfiguration(withOutputs: false).Save(ConfigurationFile(withOutputs: false));
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public RoadNet Net { get; }

    public Population Population { get; }

    /// <summary>The configuration's own end, in seconds. Runs go on past it, until the trips have finished.</summary>
    public double? End => Settings.End;

    /// <summary>How many vehicles and flows name each vehicle type.</summary>
    public Dictionary<string, int> TypeUse => demand.TypeUse;

    /// <summary>Freight, and pedestrians unless they are asked for. They are left out of every run.</summary>
    public int LeftOut => demand.LeftOut;

    internal SumoSettings Settings { get; }

    internal VehicleTypes Types => demand.Types;

    internal TurnsByType Turns => demand.Turns;

    /// <inheritdoc cref="DemandPeriod.Last"/>
    internal double LastDeparture => period.Last;

    /// <inheritdoc cref="DemandPeriod.UnsureFlows"/>
    internal int UnsureFlows => period.UnsureFlows;

    /// <summary>The first seed is the scenario's own, so that it has the traffic that SUMO alone would give it.</summary>
    private int SumoSeed => unchecked(Settings.Seed + Population.Seed - 1);

    public string WorkFile(string name) => Path.Combine(work.FullName, name);

    /// <summary>
    /// SUMO's command line for one run. A later option takes the place of an earlier one of its name.
    /// </summary>
    public List<string> Arguments(RunFiles files, double scale, IReadOnlyList<string> later)
    {
        (string Name, string Value)[] options =
        [
            ("--configuration-file", ConfigurationFile(files.WritesScenarioOutputs)),
            ("--net-file", Net.Path),
            ("--route-files", string.Join(',', routes)),
            ("--additional-files", string.Join(',', additionals.Append(WorkFile(OwnPlans)))),
            ("--xml-validation", "never"),
            ("--xml-validation.net", "never"),
            ("--xml-validation.routes", "never"),
            ("--no-step-log", "true"),
            ("--end", "-1"),
            ("--scale", (scale * Settings.Scale).ToString(CultureInfo.InvariantCulture)),
            ("--seed", SumoSeed.ToString(CultureInfo.InvariantCulture)),
            (RunFiles.PrefixOption, files.Prefix),
            ("--step-length", "0.1"),
            ("--step-method.ballistic", "true"),
            ("--time-to-teleport", "-1"),
            ("--collision.check-junctions", "true"),
            ("--collision.action", "warn"),
            ("--collision.mingap-factor", "0"),
            ("--collision-output", files.Collisions),
            ("--tripinfo-output", files.Trips),
            ("--tripinfo-output.write-unfinished", "true"),
            ("--tripinfo-output.write-undeparted", "true"),
            ("--device.emissions.probability", "1"),
        ];
        List<string> last = [.. RunFiles.Without(later, RunFiles.PrefixOption)];
        var kept = Settings
            .ForEveryRun(withOutputs: !files.IsUnseen)
            .Concat(options)
            .DistinctBy(option => option.Name)
            .Where(option => option.Value.Length > 0 && RunFiles.Find(last, option.Name) < 0);
        return [.. kept.SelectMany(option => new[] { option.Name, option.Value }), .. last];
    }

    /// <summary>The same network and settings with other road users. Its files go when this one's do.</summary>
    /// <param name="routeFile">Takes the place of the scenario's own, if it is given.</param>
    internal SumoScenario With(Population population, string? routeFile) =>
        new(population, work.FullName, routeFile, _ => (Settings, Net));

    /// <returns>The lamps of each phase of the last plan that the additional files give a signal; null for none.</returns>
    internal List<string>? PlanOf(string signal) =>
        demand
            .Plans.FindLast(plan => plan.Name == "tlLogic" && plan.Text("id") == signal && plan.Elements("phase").Any())
            ?.Elements("phase")
            .Select(phase => phase.Text("state"))
            .ToList();

    /// <summary>The additional files for a run in which these signals do not follow the scenario's plans.</summary>
    /// <param name="programs">What they follow instead, unless they are switched from outside.</param>
    internal string AdditionalsWithout(IReadOnlySet<string> signals, string run, IEnumerable<XElement> programs)
    {
        var others = demand.Plans.Where(plan =>
            plan.Name == "WAUT" || !signals.Contains(plan.Optional("junctionID") ?? plan.Text("id"))
        );

        // With ballistic steps, SUMO 1.15 can abort over a vehicle that stops on a loop. So only those in use stay.
        var loopsInUse = others.Concat(programs).Elements("param").Select(param => param.Optional("value")).ToHashSet();
        loopsInUse.UnionWith(Net.SignalParameters);
        var kept = others.Where(plan => !DemandRewriter.IsInductionLoop(plan) || loopsInUse.Contains(plan.Text("id")));
        return string.Join(',', additionals.Append(Write($"{run}.add.xml", "additional", kept.Concat(programs))));
    }

    /// <summary>Fits the starts and ends of the trips to these sites, under every control. See <see cref="TripEnds"/>.</summary>
    /// <returns>How many routes, trips and flows now start on another road.</returns>
    public int StartOutside(IEnumerable<RoadSite> sites)
    {
        var ends = new TripEnds(Net, [.. sites]);
        foreach (var file in additionals.Concat(routes))
        {
            var elements = SumoXml.Elements(file);
            var fitted = Write("fitted.xml", elements.First().Name.LocalName, elements.Skip(1).Select(ends.Fit));
            File.Move(fitted, file, overwrite: true);
        }

        return ends.MovedStarts;
    }

    /// <summary>A copy of the network, for one run.</summary>
    /// <param name="change">Given each of its elements.</param>
    internal string ChangedNet(string run, Action<XElement> change)
    {
        var elements = SumoXml.Elements(Net.Path);
        var attributes = elements.First().Attributes();
        return Write($"{run}.net.xml", "net", attributes.Concat<XObject>(elements.Skip(1).Select(Changed)));

        XElement Changed(XElement element)
        {
            change(element);
            return element;
        }
    }

    public void Dispose() => work.Delete(recursive: true);

    private string WithTurnSpeeds(string net)
    {
        var rebuilt = WorkFile("turns.net.xml");
        var limit = LinkGeometry.SidewaysAcceleration.ToString(CultureInfo.InvariantCulture);
        SumoProcess.Run("netconvert", "-X", "never", "-s", net, "--junctions.limit-turn-speed", limit, "-o", rebuilt);
        return rebuilt;
    }

    private (SumoSettings, RoadNet) Load(string path, IReadOnlyList<string> optionsForEveryRun, bool limitsTurnSpeeds)
    {
        var settings = new SumoSettings(path, optionsForEveryRun);
        var net = new RoadNet(settings.NetFile);
        return (settings, limitsTurnSpeeds && !net.LimitsTurnSpeed ? new(WithTurnSpeeds(net.Path)) : net);
    }

    private string ConfigurationFile(bool withOutputs) => WorkFile(withOutputs ? "outputs.sumocfg" : "quiet.sumocfg");

    private string RewrittenCopyOf(string file) =>
        Write(
            $"{routes.Count}-{additionals.Count}.xml",
            SumoXml.Elements(file).First().Name.LocalName,
            demand.Rewrite(file)
        );

    private string Write(string name, string root, IEnumerable<XObject> content)
    {
        using var writer = XmlWriter.Create(WorkFile(name), new() { Indent = true });
        new XStreamingElement(root, content).Save(writer);
        return WorkFile(name);
    }
}
