using System.CommandLine;
using CavController.Configuration;
using CavController.Lab.Files;
using CavController.Lab.Sumo.Maps;

namespace CavController.Commands;

internal static class ImportCommand
{
    public static Command Create(Terminal terminal)
    {
        var netFile = new Argument<string>("NET") { Description = "A SUMO .net.xml, also gzipped. netconvert makes one from OpenStreetMap or OpenDRIVE." };
        var junction = Flags.Text("--junction", "ID", "The junction. Without this or --all, the candidates are listed.");
        var all = Flags.Text("--all", "DIR", "Write a file for every signalised junction here, with the links between them.");
        var (zone, outFile) = (Flags.Text("--zone", "METRES", $"The longest control zone. Default: {ImportOptions.Default.ZoneLength}."), Flags.Out());
        var command = new Command("import", "Make intersection files for one junction of a road map, or for all.") { netFile, junction, all, zone, outFile };
        command.SetAction(parsed =>
        {
            var faults = new Faults();
            var options = ImportOptions.Default with { ZoneLength = parsed.Get(zone, faults, text => Values.Number(text, 1, 10_000, "metres"), ImportOptions.Default.ZoneLength) };
            if (parsed.GetValue(all) is not null && (parsed.GetValue(junction) ?? parsed.GetValue(outFile)) is not null)
                faults.Add("--all", "it takes every signalised junction and names their directory, so leave out --junction and --out.");
            RoadNet? net;
            using (new Progress(terminal, () => "Reading the network"))
                net = faults.Try(() => new RoadNet(parsed.GetRequiredValue(netFile)));
            faults.ThrowIfAny();
            if (parsed.GetValue(all) is { } directory)
            {
                ImportAll(terminal, net!, options, directory);
                return;
            }

            if (parsed.GetValue(junction) is not { } id)
            {
                terminal.WriteResult(parsed.GetValue(outFile), target => ListCandidates(net!, target));
                terminal.Error.WriteLine(net!.Candidates.Any() ? "Choose one with --junction, or every signalised one with --all." : "No roads meet in this network.");
                return;
            }

            var (intersection, notices) = JunctionImport.Of(net!, net!.Find(id), options);
            terminal.WriteResult(parsed.GetValue(outFile), target => target.Write(IntersectionWriter.ToJson(intersection)));
            foreach (var notice in notices)
                terminal.Error.WriteLine(notice);
            if (RoadSite.Of(net, [.. net.Signalised.Union([net.Find(id)])]).Exists(site => site.Junctions.Count > 1 && site.Junctions.Contains(net.Find(id))))
                terminal.Error.WriteLine("A signal lies too close to this junction for a vehicle to wait between them. Use --all, which makes them one intersection.");
        });
        return command;
    }

    private static void ImportAll(Terminal terminal, RoadNet net, ImportOptions options, string directory)
    {
        if (RoadSite.Of(net, [.. net.Signalised]) is not [_, ..] sites)
            throw new InputException($"{net.Path}: it has no signalised junction. Name another with --junction.");
        var corridors = Corridor.Between(net, sites);
        List<JunctionImport> imports;
        using (new Progress(terminal, () => $"Importing {sites.Count} intersections"))
            imports = sites.ConvertAll(site => JunctionImport.Of(net, site, corridors, options));
        Terminal.MakeDirectory(directory);
        foreach (var (intersection, notices) in imports)
        {
            terminal.WriteResult(Path.Combine(directory, $"{intersection.Id}.json"), target => target.Write(IntersectionWriter.ToJson(intersection)));
            foreach (var notice in notices)
                terminal.Error.WriteLine($"{intersection.Id}: {notice}");
        }

        terminal.Error.WriteLine($"Intersections: {sites.Count}. Links between them: {corridors.Count}. Give the directory to --intersection to serve them.");
    }

    private static void ListCandidates(RoadNet net, TextWriter target) => CsvOutput.Write(
        target,
        ["junction", "type", "approaches", "movements"],
        from junction in net.Candidates
        let links = net.LinksAt[junction.Id].Where(link => link.IsRoad).ToList()
        select new[] { junction.Id, junction.Type, $"{links.DistinctBy(link => link.From.Edge).Count()}", $"{links.Count}" });
}
