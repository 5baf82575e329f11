using CavController.Adapters;
using CavController.Core;
using CavController.Core.Intersections;
using CavController.Daemon.Configuration;
using CavController.Lab.Files;
using CavController.Lab.Layouts;
using CavController.Lab.Sumo.Maps;
using CavController.Protocol;
using static System.FormattableString;

namespace CavController.Commands.Import;

/// <summary>The import of a LIF layout.</summary>
internal sealed class LayoutImport : IImport
{
    private readonly Terminal terminal;
    private readonly Layout layout;
    private readonly RobotType? given;
    private readonly List<LayoutZone> zones;

    /// <param name="robot">Null if the user has not said.</param>
    public LayoutImport(Terminal terminal, Layout layout, RobotType? robot)
    {
        this.terminal = terminal;
        given = robot;
        this.layout = layout;
        zones = LayoutZone.In(layout, robot ?? RobotType.Default);
    }

    /// <inheritdoc cref="Intersection.Margin"/>
    public int Margin { get; init; }

    /// <inheritdoc cref="FloorPlan.MapAliases"/>
    public IReadOnlyDictionary<string, string> MapAliases { get; init; } = new Dictionary<string, string>();

    public void List(string? path)
    {
        if (path is not null && zones is [var only])
        {
            WriteOne(only.Id, path);
            return;
        }

        var rows = zones.Select(zone =>
            new[]
            {
                zone.Id,
                string.Join(" and ", zone.Kinds.Select(LayoutZone.NameOf)),
                $"{zone.Ways}",
                string.Join(' ', zone.Nodes),
                string.Join(' ', zone.Edges),
            }
        );
        terminal.WriteResult(path, target =>
            CsvOutput.Write(target, ["junction", "type", "movements", "nodes", "edges"], rows)
        );
        foreach (var zone in zones.Where(zone => zone.Fault is not null))
            terminal.Error.WriteLine($"{zone.Id} cannot be served: {zone.Fault}");
        SayRobotSize();
        terminal.Error.WriteLine(
            zones.Count > 0
                ? "Choose one with --junction, or all with --all."
                : "No ways cross, merge or run both ways in this layout."
        );
    }

    public void WriteOne(string id, string? path)
    {
        var zone = zones.Find(one => one.Id == id)
            ?? zones.Find(one => one.Nodes.Contains(id))
            ?? throw new InputException(
                $"{layout.Name}: no zone has the name or the node {Ids.Quote(id)}. {Spelling.Suggest(id, [.. zones.Select(one => one.Id)])}"
            );
        RefuseFaults([zone]);
        var intersection = zone.ToIntersection().WithMargin(Margin);
        terminal.WriteResult(path, target => target.Write(IntersectionWriter.ToJson(intersection)));
        SayRobotSize();
    }

    public void WriteAll(string directory)
    {
        WriteZones(directory);
        SayRobotSize();
        terminal.Error.WriteLine(
            $"{Plural.Of(zones.Count(zone => zone.Fault is null), "intersection")}. Give the directory to --intersection to serve them."
        );
    }

    public void WriteZones(string directory)
    {
        if (zones.Count == 0)
        {
            throw new InputException(
                $"{layout.Name}: no ways cross, merge or run both ways, so there is nothing to control."
            );
        }

        var served = zones.FindAll(zone => zone.Fault is null);
        if (served.Count == 0)
            RefuseFaults(zones);
        CheckAliases();

        var floorFile = JunctionImport.Shortened(
            Path.GetFileNameWithoutExtension(layout.Name) + FloorPlanFile.Extension
        );
        var plan = LayoutZone.FloorPlanOf(layout, zones) with { MapAliases = MapAliases };
        IImport.WriteFiles(
            terminal,
            directory,
            served.Select(zone => zone.ToIntersection(floorFile).WithMargin(Margin))
        );
        terminal.WriteResult(Path.Combine(directory, floorFile), target => target.Write(FloorPlanFile.ToJson(plan)));
        foreach (var zone in zones.Except(served))
            terminal.Error.WriteLine($"{zone.Id} cannot be served: {zone.Fault} The relay refuses orders through it.");
    }

    private void CheckAliases()
    {
        var faults = new Faults();
        var maps = layout.Nodes.Select(node => node.Map).OfType<string>().Distinct().ToList();
        foreach (var (alias, map) in MapAliases)
        {
            if (!maps.Contains(map))
                faults.Add("--map-alias", $"the layout has no map {Ids.Quote(map)}. {Spelling.Suggest(map, maps)}");
            else if (maps.Contains(alias))
                faults.Add("--map-alias", $"{Ids.Quote(alias)} is a map of the layout, and so can be no alias.");
        }

        faults.ThrowIfAny();
    }

    private void RefuseFaults(List<LayoutZone> wanted)
    {
        var faults = new Faults();
        foreach (var zone in wanted.Where(zone => zone.Fault is not null))
            faults.Add(layout.Name, zone.Fault!);
        faults.ThrowIfAny();
    }

    private void SayRobotSize()
    {
        var (length, width) = RobotType.Default;
        if (given is null)
        {
            terminal.Error.WriteLine(
                Invariant(
                    $"This is for robots of {length} m by {width} m. Give your largest, with its load, as --robot-size."
                )
            );
        }
    }
}
