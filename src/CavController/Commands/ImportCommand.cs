using System.CommandLine;
using CavController.Core;
using CavController.Core.Intersections;
using CavController.Daemon.Configuration;
using CavController.Lab.Files;
using CavController.Lab.Sumo.Maps;

namespace CavController.Commands;

internal sealed class ImportCommand
{
    private readonly Argument<string> netFile = new("NET")
    {
        Description = "A SUMO .net.xml, also gzipped. netconvert makes one from OpenStreetMap or OpenDRIVE.",
    };
    private readonly Option<string> junction = Flags.Text(
        "--junction",
        "ID",
        "The junction. Without this or --all, the candidates are listed."
    );
    private readonly Option<string> all = Flags.Text(
        "--all",
        "DIR",
        "Write a file for every signalised junction here, with the links between them."
    );
    private readonly Option<string> zone = Flags.Text(
        "--zone",
        "METRES",
        $"The longest control zone. Default: {ImportOptions.Default.ZoneLength}."
    );
    private readonly Option<bool> signals = new("--signals")
    {
        Description = "Add signal groups, crosswalks, cycle lanes and detectors, for those who are not connected.",
    };
    private readonly Option<string> outFile = Flags.Out();
    private readonly Terminal terminal;
    private readonly Command command;

    private ImportCommand(Terminal terminal)
    {
        this.terminal = terminal;
        command = new("import", "Make intersection files for one junction of a road map, or for all.")
        {
            netFile,
            junction,
            all,
            zone,
            signals,
            outFile,
        };
        command.SetAction(Run);
    }

    public static Command Create(Terminal terminal) => new ImportCommand(terminal).command;

    private static double ParseZone(string text) => ValueParser.Number(text, least: 1, most: 10_000, "metres");

    private void Run(ParseResult parsed)
    {
        var faults = new Faults();
        var options = ImportOptions.Default with
        {
            ZoneLength = parsed.Get(zone, faults, ParseZone, ImportOptions.Default.ZoneLength),
        };
        if (parsed.GetValue(all) is not null && (parsed.GetValue(junction) ?? parsed.GetValue(outFile)) is not null)
        {
            faults.Add(
                "--all",
                "it takes every signalised junction and names their directory, so leave out --junction and --out."
            );
        }
        RoadNet? net;
        using (new Progress(terminal, () => "Reading the network"))
            net = faults.Try(() => new RoadNet(parsed.GetRequiredValue(netFile)));
        faults.ThrowIfAny();

        if (parsed.GetValue(all) is { } directory)
            ImportAll(net!, options, directory, parsed.GetValue(signals));
        else if (parsed.GetValue(junction) is { } id)
            ImportOne(net!, net!.Find(id), options, parsed.GetValue(outFile), parsed.GetValue(signals));
        else
            ListCandidates(net!, parsed.GetValue(outFile));
    }

    private void ImportOne(RoadNet net, RoadJunction chosen, ImportOptions options, string? path, bool hasLamps)
    {
        var import = JunctionImport.Of(
            net,
            hasLamps ? RoadSite.WithLamps(net, chosen) : RoadSite.Of(net, chosen),
            [],
            options
        );
        terminal.WriteResult(path, target => target.Write(IntersectionWriter.ToJson(import.Intersection)));
        foreach (var notice in import.SiteNotices)
            terminal.Error.WriteLine(notice);
        Summarise([import]);

        var sites = RoadSite.Of(net, [.. net.Signalised.Union([chosen])]);
        if (!hasLamps && sites.Exists(site => site.Junctions.Count > 1 && site.Junctions.Contains(chosen)))
        {
            terminal.Error.WriteLine(
                "Another junction lies too close to this one for a vehicle to wait between them. "
                    + "Use --all, which makes them one intersection."
            );
        }
    }

    private void ImportAll(RoadNet net, ImportOptions options, string directory, bool hasLamps)
    {
        var found = hasLamps
            ? [.. net.Signalised.Select(one => RoadSite.WithLamps(net, one))]
            : RoadSite.Of(net, [.. net.Signalised]);
        var sites = UsableSites.Among(found, terminal);
        if (sites.Count == 0)
            throw new InputException($"{net.Path}: it has no signalised junction. Name another with --junction.");
        var corridors = Corridor.Between(net, sites);
        List<JunctionImport> imports;
        using (new Progress(terminal, () => $"Importing {Plural.Of(sites.Count, "intersection")}"))
            imports = sites.ConvertAll(site => JunctionImport.Of(net, site, corridors, options));

        Terminal.MakeDirectory(directory);
        foreach (var (intersection, _) in imports)
        {
            var path = Path.Combine(directory, $"{intersection.Id}.json");
            terminal.WriteResult(path, target => target.Write(IntersectionWriter.ToJson(intersection)));
        }

        var joined = sites.Count(site => site.Junctions.Count > 1);
        var withOthers = imports
            .Zip(sites)
            .Count(one => one.First.SiteNotices.Count > (one.Second.Junctions.Count > 1 ? 1 : 0));
        if (joined > 0)
            terminal.Error.WriteLine($"Made of several junctions that lie too close to wait between: {joined}.");
        if (withOthers > 0)
        {
            terminal.Error.WriteLine(
                $"With footways, cycle lanes or tracks, whose users are not protected: {withOthers}. See --signals."
            );
        }
        Summarise(imports);

        terminal.Error.WriteLine(
            $"Intersections: {sites.Count}. Links between them: {corridors.Count}. "
                + "Give the directory to --intersection to serve them."
        );
    }

    private void Summarise(List<JunctionImport> imports)
    {
        var lit = imports.Select(import => import.Intersection.Signals).OfType<Signals>().ToList();
        if (lit.Count > 0)
        {
            terminal.Error.WriteLine(
                $"Signal groups: {lit.Sum(one => one.Groups.Count)}. Detectors: {lit.Sum(one => one.Detectors.Count)}. "
                    + "The detectors are a proposal: edit them to match the site."
            );
        }

        var lowered = imports.Sum(import => import.LoweredSpeeds);
        var apart = imports.Sum(import => import.FoesApart);
        if (lowered > 0)
        {
            terminal.Error.WriteLine(
                $"Movements that are slowed for vehicles which do not accelerate across: {lowered}."
            );
        }
        if (apart > 0)
            terminal.Error.WriteLine($"Pairs that SUMO keeps apart, but whose outlines never meet: {apart}.");
        if (imports.Exists(import => import.Notices.Count > 0))
            terminal.Error.WriteLine("The details are in each file, under \"notes\".");
    }

    private void ListCandidates(RoadNet net, string? path)
    {
        var rows =
            from candidate in net.Candidates
            let links = net.LinksAt[candidate.Id].Where(link => link.IsRoad).ToList()
            let approaches = links.DistinctBy(link => link.From.Edge).Count()
            select new[] { candidate.Id, candidate.Type, $"{approaches}", $"{links.Count}" };
        terminal.WriteResult(path, target =>
            CsvOutput.Write(target, ["junction", "type", "approaches", "movements"], rows)
        );
        terminal.Error.WriteLine(
            net.Candidates.Any()
                ? "Choose one with --junction, or every signalised one with --all."
                : "No roads meet in this network."
        );
    }
}
