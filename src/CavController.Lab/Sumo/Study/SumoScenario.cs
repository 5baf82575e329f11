using System.ComponentModel;
using System.Globalization;
using System.Xml;
using System.Xml.Linq;
using CavController.Lab.Files;
using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Study;

/// <summary>
/// A SUMO configuration, with its demand rewritten for automated vehicles. Every control is run on this same demand.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class SumoScenario : IDisposable
{
    public const string DefaultType = "DEFAULT_VEHTYPE";

    private readonly DirectoryInfo work = Directory.CreateTempSubdirectory("cav-sumo-");
    private readonly string path;
    private readonly Dictionary<string, string> settings;
    private readonly List<string> routes = [];
    private readonly List<string> additionals = [];
    private readonly DemandRewriter demand;

    public SumoScenario(string path)
        : this(path, limitsTurnSpeeds: false) { }

    /// <param name="limitsTurnSpeeds">A network that was built without turning speeds is rebuilt with them.</param>
    public SumoScenario(string path, bool limitsTurnSpeeds, Population? population = null)
    {
        Population = population ?? Population.AllConnected;
        try
        {
            this.path = path;
            settings = SumoXml
                .Elements(path)
                .SelectMany(element => element.DescendantsAndSelf())
                .Where(element => element.Optional("value") is not null)
                .GroupBy(element => element.Name.LocalName)
                .ToDictionary(option => option.Key, option => option.Last().Text("value"));
            Net = new(
                Files("net-file", "net", "n").FirstOrDefault()
                    ?? throw new InputException($"{path}: it names no net-file. Is it a .sumocfg?")
            );
            if (limitsTurnSpeeds && !Net.LimitsTurnSpeed)
                Net = new(WithTurnSpeeds(Net.Path));
            End =
                double.TryParse(settings.GetValueOrDefault("end"), CultureInfo.InvariantCulture, out var end) && end > 0
                    ? end
                    : null;
            demand = new(Population, End);

            // SUMO reads the additional files first, and a type must be known before it is used.
            additionals.AddRange(Files("additional-files", "additional", "a").Select(RewrittenCopyOf));
            routes.AddRange(Files("route-files", "routes", "r").Select(RewrittenCopyOf));
            if (!demand.DefinesDefaultType)
            {
                var defaultType = new XElement("vType", new XAttribute("id", DefaultType));
                additionals.Insert(0, Write("default.add.xml", "additional", demand.Rewrite(defaultType)));
            }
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
    public double? End { get; }

    /// <summary>How many vehicles and flows name each vehicle type.</summary>
    public Dictionary<string, int> TypeUse => demand.TypeUse;

    /// <summary>Freight, and pedestrians unless they are asked for. They are left out of every run.</summary>
    public int LeftOut => demand.LeftOut;

    public string WorkFile(string name) => Path.Combine(work.FullName, name);

    /// <summary>
    /// SUMO's command line for one run. A later option takes the place of an earlier one of its name.
    /// </summary>
    public List<string> Arguments(RunFiles files, double scale, IReadOnlyList<string> later)
    {
        (string Name, string Value)[] options =
        [
            ("--configuration-file", path),
            ("--net-file", Net.Path),
            ("--route-files", string.Join(',', routes)),
            ("--additional-files", string.Join(',', additionals)),
            ("--xml-validation", "never"),
            ("--xml-validation.net", "never"),
            ("--xml-validation.routes", "never"),
            ("--no-step-log", "true"),
            ("--end", "-1"),
            ("--scale", scale.ToString(CultureInfo.InvariantCulture)),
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
        var kept = options.Where(option => option.Value.Length > 0 && RunFiles.Find(later, option.Name) < 0);
        return [.. kept.SelectMany(option => new[] { option.Name, option.Value }), .. later];
    }

    /// <summary>
    /// Nobody can appear inside a conflict zone, so trips that start between a site's junctions start at a way out,
    /// under every control.
    /// </summary>
    /// <returns>How many routes, trips and flows were changed.</returns>
    public int StartOutside(IEnumerable<RoadSite> sites)
    {
        var exits = (
            from site in sites
            from edge in site.InnerEdges
            let way = PlainestWayFrom(edge, site)
            where way is not null
            select (edge, way.To.Edge)
        ).ToDictionary();
        var moved = 0;
        foreach (var file in routes.Concat(additionals).Where(_ => exits.Count > 0))
        {
            var elements = SumoXml.Elements(file);
            File.Move(
                Write("moved.xml", elements.First().Name.LocalName, elements.Skip(1).Select(Moved)),
                file,
                overwrite: true
            );
        }

        return moved;

        XElement Moved(XElement element)
        {
            foreach (var part in element.DescendantsAndSelf())
            {
                var key = part.Name.LocalName switch
                {
                    "route" => "edges",
                    "trip" or "flow" => "from",
                    _ => null,
                };
                if (key is null)
                    continue;
                var edges = part.Optional(key)?.Split(' ', StringSplitOptions.RemoveEmptyEntries);
                if (edges is not [var first, ..] || !exits.TryGetValue(first, out var exit))
                    continue;
                part.SetAttributeValue(key, string.Join(' ', edges.SkipWhile(exits.ContainsKey).DefaultIfEmpty(exit)));
                element
                    .Attributes()
                    .Where(attribute => attribute.Name.LocalName is "departLane" or "departPos")
                    .Remove();
                moved++;
            }

            return element;
        }
    }

    /// <summary>
    /// A copy of the network in which SUMO does not keep these sites clear. That rule of its right of way brakes a
    /// vehicle at the last moment, grant or no grant, and only an ideal drive makes the time up again. The vehicle
    /// library watches the exit instead.
    /// </summary>
    internal string NetWithoutKeepClear(IEnumerable<RoadSite> sites)
    {
        var ownLanes = sites
            .SelectMany(site => site.Links)
            .SelectMany(link => link.Parts)
            .SelectMany(part => part.Via)
            .Select(lane => lane.Id)
            .ToHashSet();
        var elements = SumoXml.Elements(Net.Path);
        var attributes = elements.First().Attributes();
        return Write("controlled.net.xml", "net", attributes.Concat<XObject>(elements.Skip(1).Select(Opened)));

        XElement Opened(XElement element)
        {
            if (element.Name == "connection" && ownLanes.Contains(element.Optional("via") ?? ""))
                element.SetAttributeValue("keepClear", 0);
            return element;
        }
    }

    public void Dispose() => work.Delete(recursive: true);

    /// <summary>The way out with the fewest turns, and one for cars if there is any.</summary>
    private static RoadLink? PlainestWayFrom(string innerEdge, RoadSite site)
    {
        return site.Links.Where(way => way.Parts.Any(part => part.From.Edge == innerEdge)).MinBy(Awkwardness);

        int Awkwardness(RoadLink way)
        {
            var turns = way.Parts.SkipWhile(part => part.From.Edge != innerEdge).Count(part => !part.IsStraight);
            return way.Admits("passenger") ? turns : turns + way.Parts.Count + 1;
        }
    }

    private string WithTurnSpeeds(string net)
    {
        var rebuilt = WorkFile("turns.net.xml");
        var limit = LinkGeometry.SidewaysAcceleration.ToString(CultureInfo.InvariantCulture);
        SumoProcess.Run("netconvert", "-X", "never", "-s", net, "--junctions.limit-turn-speed", limit, "-o", rebuilt);
        return rebuilt;
    }

    private IEnumerable<string> Files(params string[] names) =>
        (names.Select(settings.GetValueOrDefault).FirstOrDefault(value => value is not null) ?? "")
            .Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Select(file => Path.Combine(Path.GetDirectoryName(path) ?? "", file));

    private string RewrittenCopyOf(string file)
    {
        var elements = SumoXml.Elements(file);
        return Write(
            $"{routes.Count}-{additionals.Count}.xml",
            elements.First().Name.LocalName,
            elements.Skip(1).SelectMany(demand.Rewrite)
        );
    }

    private string Write(string name, string root, IEnumerable<XObject> content)
    {
        using var writer = XmlWriter.Create(WorkFile(name), new() { Indent = true });
        new XStreamingElement(root, content).Save(writer);
        return WorkFile(name);
    }
}
