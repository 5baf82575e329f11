using CavController.Core;
using CavController.Core.Intersections;
using CavController.Lab.Files;
using CavController.Lab.Sumo.Maps;

namespace CavController.Commands.Import;

/// <summary>The import of a SUMO network.</summary>
internal sealed class RoadImport(Terminal terminal, RoadNet net, ImportOptions options, bool hasLamps) : IImport
{
    public void WriteOne(string id, string? path)
    {
        var chosen = net.Find(id);
        var own = SitesOf([chosen])[0];
        var import = JunctionImport.Of(net, own, [], options);
        terminal.WriteResult(path, target => target.Write(IntersectionWriter.ToJson(import.Intersection)));
        foreach (var notice in import.SiteNotices)
            terminal.Error.WriteLine(notice);
        Summarise([import]);

        var sites = SitesOf([.. net.Signalised.Union([chosen])]);
        if (sites.Exists(site => site.Junctions.Contains(chosen) && site.Junctions.Count > own.Junctions.Count))
        {
            terminal.Error.WriteLine(
                "Another junction lies too close to this one for a vehicle to wait between them. "
                    + "Use --all, which makes them one intersection."
            );
        }
    }

    public void WriteAll(string directory)
    {
        var sites = UsableSites.Among(SitesOf([.. net.Signalised]), terminal);
        if (sites.Count == 0)
            throw new InputException($"{net.Path}: it has no signalised junction. Name another with --junction.");
        var corridors = Corridor.Between(net, sites);
        List<JunctionImport> imports;
        using (new Progress(terminal, () => $"Importing {Plural.Of(sites.Count, "intersection")}"))
            imports = sites.ConvertAll(site => JunctionImport.Of(net, site, corridors, options));

        IImport.WriteFiles(terminal, directory, imports.Select(import => import.Intersection));

        var joined = sites.Count(site => site.Junctions.Count > 1);
        var withOthers = sites.Count(site => JunctionImport.WhoIsUnprotected(net, site) is not null);
        if (joined > 0)
            terminal.Error.WriteLine($"Made of several junctions that lie too close to wait between: {joined}.");
        if (withOthers > 0)
        {
            terminal.Error.WriteLine(
                $"With footways, cycle lanes or tracks, whose users are protected only if they are connected: {withOthers}. See --signals."
            );
        }
        foreach (var notice in imports.SelectMany(import => import.LanesTooShort))
            terminal.Error.WriteLine(notice);
        Summarise(imports);

        terminal.Error.WriteLine(
            $"Intersections: {sites.Count}. Links between them: {corridors.Count}. "
                + "Give the directory to --intersection to serve them."
        );
    }

    private List<RoadSite> SitesOf(List<RoadJunction> junctions) =>
        hasLamps ? RoadSite.WithLamps(net, junctions) : RoadSite.Of(net, junctions);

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

    public void List(string? path)
    {
        var rows =
            from candidate in net.Candidates
            let links = net.LinksAt[candidate.Id].Where(link => link.IsRoad).ToList()
            let approaches = links.DistinctBy(link => link.From.Edge).Count()
            select new[] { candidate.Id, candidate.Type, $"{approaches}", $"{links.Count}" };
        terminal.WriteResult(path, target =>
            CsvOutput.Write(target, ["junction", "type", "approaches", "movements"], rows)
        );
        var lone = net.Signalised.Count(one =>
            net.LinksAt[one.Id].Where(link => link.IsRoad).DistinctBy(link => link.From.Edge).Count() == 1
        );
        if (2 * lone > net.Signalised.Count())
        {
            terminal.Error.WriteLine(
                $"Of the signals, {lone} have a single approach. If the map is from OpenStreetMap, its junctions are in pieces: "
                    + "see docs/study-a-junction.md for the options of netconvert that join them."
            );
        }

        var onRings = net.Candidates.Count(one => !one.HasSignal && net.OnRoundabouts.Contains(one.Id));
        if (onRings > 0)
            terminal.Error.WriteLine($"On a roundabout without signals, which should not be controlled: {onRings}.");

        terminal.Error.WriteLine(
            net.Candidates.Any()
                ? "Choose one with --junction, or every signalised one with --all."
                : "No roads meet in this network."
        );
    }
}
