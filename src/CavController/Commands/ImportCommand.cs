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
        var junction = Flags.Text("--junction", "ID", "The junction. Without this, the candidates are listed.");
        var (zone, outFile) = (Flags.Text("--zone", "METRES", $"The longest control zone. Default: {ImportOptions.Default.ZoneLength}."), Flags.Out());
        var command = new Command("import", "Print an intersection file for a junction of a road map.") { netFile, junction, zone, outFile };
        command.SetAction(parsed =>
        {
            var faults = new Faults();
            var options = ImportOptions.Default with { ZoneLength = parsed.Get(zone, faults, text => Values.Number(text, 1, 10_000, "metres"), ImportOptions.Default.ZoneLength) };
            RoadNet? net;
            using (new Progress(terminal, () => "Reading the network"))
                net = faults.Try(() => new RoadNet(parsed.GetRequiredValue(netFile)));
            faults.ThrowIfAny();
            if (parsed.GetValue(junction) is not { } id)
            {
                terminal.WriteResult(parsed.GetValue(outFile), target => ListCandidates(net!, target));
                terminal.Error.WriteLine(net!.Candidates.Any() ? "Choose one with --junction." : "No roads meet in this network.");
                return;
            }

            var (intersection, notices) = JunctionImport.Of(net!, net!.Find(id), options);
            terminal.WriteResult(parsed.GetValue(outFile), target => target.Write(IntersectionWriter.ToJson(intersection)));
            foreach (var notice in notices)
                terminal.Error.WriteLine(notice);
        });
        return command;
    }

    private static void ListCandidates(RoadNet net, TextWriter target) => CsvOutput.Write(
        target,
        ["junction", "type", "approaches", "movements"],
        from junction in net.Candidates
        let links = net.LinksAt[junction.Id].Where(link => link.IsRoad).ToList()
        select new[] { junction.Id, junction.Type, $"{links.DistinctBy(link => link.From.Edge).Count()}", $"{links.Count}" });
}
