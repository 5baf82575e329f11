using System.ComponentModel;
using CavController.Core.Intersections;
using CavController.Lab.Files;
using CavController.Lab.Sumo.Maps;
using CavController.Protocol;
using CavController.Roadside.Maps;
using NetTopologySuite.Geometries;
using static System.FormattableString;

namespace CavController.Lab.Surveys;

/// <summary>An intersection of a roadside MAP, which keeps the MAP's ids.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class SurveyImport
{
    private readonly string path;
    private readonly Survey survey;
    private readonly SurveyedWays ways;
    private readonly List<string> leftOut = [];

    private SurveyImport(string path, Survey survey, bool needsRegion)
    {
        this.path = path;
        this.survey = survey;
        ways = new(survey, leftOut);
        Id = needsRegion ? $"{survey.Identity.Region}-{survey.Identity.Id}" : $"{survey.Identity.Id}";
    }

    public string Id { get; }

    /// <summary>What the MAP calls it, if anything.</summary>
    public string? Name => survey.Name;

    public int RoadMovements => ways.OnRoad.Count;

    public int Crosswalks => ways.OnFoot.Count;

    /// <summary>Whether a file that begins so is a MAP, as far as that shows.</summary>
    public static bool IsMap(ReadOnlySpan<byte> beginning) => MapFile.IsOne(beginning);

    /// <exception cref="InputException">The file is no MAP, or a damaged one.</exception>
    public static List<SurveyImport> AllIn(string path)
    {
        var surveys = MapFile.Read(path);
        var areIdsShared = surveys.DistinctBy(survey => survey.Identity.Id).Count() < surveys.Count;
        return surveys.ConvertAll(survey => new SurveyImport(path, survey, areIdsShared));
    }

    /// <summary>Its notes say what was assumed.</summary>
    /// <exception cref="InputException">The MAP describes nothing that can be controlled.</exception>
    public Intersection ToIntersection(ImportOptions options)
    {
        if (RoadMovements == 0 || RoadMovements + Crosswalks > Intersection.MaxMovements)
        {
            throw new InputException([
                $"{path}: intersection {Id} has {RoadMovements} connections for vehicles and {Crosswalks} crosswalks. "
                    + $"It needs a connection, and may have {Intersection.MaxMovements} of both together.",
                .. leftOut,
            ]);
        }

        var movements = StopLines.SetBack(ways.OnRoad.ConvertAll(way => MovementOf(way, options)), options);
        var links = ways.OnRoad.ConvertAll(way => way.Link);
        var finder = new ConflictFinder(links, junctions: [], movements, options);
        var (headway, conflicts) = finder.Find(notices: []);
        conflicts = conflicts.ConvertAll(finder.WithRedClearance);
        var roads = new Intersection(Id, movements, headway, [], confirmExit: true) { Vehicle = options.ExactVehicle };
        var crosswalks = ways.OnFoot.ConvertAll(way => Sumo.Maps.Crosswalks.MovementOf(way.Id, Rounded(way.Shape)));
        conflicts.AddRange(Sumo.Maps.Crosswalks.ConflictsOf(roads, crosswalks, areFoes: (_, _) => false));

        var tracks = ways
            .OnRoad.Index()
            .Where(way => way.Item.Kind == LaneKind.Rail)
            .Select(way => way.Index)
            .ToHashSet();
        conflicts = conflicts.ConvertAll(conflict => Trams.AllowedFor(conflict, tracks, movements, options.Vehicle));

        List<string> notes = [.. leftOut, .. Assumptions(options)];
        var unmet = crosswalks.Where(
            (_, index) => !conflicts.Exists(conflict => conflict.B == movements.Count + index)
        );
        notes.AddRange(
            unmet.Select(crosswalk =>
                $"Crosswalk {crosswalk.Id} meets no movement, so nobody stops for it. Add its conflicts."
            )
        );
        var intersection = new Intersection(Id, [.. movements, .. crosswalks], headway, conflicts, confirmExit: true)
        {
            Vehicle = options.Vehicle,
            Margin = options.Margin,
            Origin = survey.Identity is { Latitude: { } north, Longitude: { } east } ? new(north, east) : null,
            Following = options.Following,
            Classes = options.Classes,
            Roadside = IdentityOf(notes),
            Notes = notes,
        };
        return Checked(intersection.WithSignals(new SurveySignals(ways, intersection).Build(notes)));
    }

    private static Coordinate[] Rounded(Coordinate[] shape) =>
        Array.ConvertAll(shape, point => new Coordinate(Math.Round(point.X, 2), Math.Round(point.Y, 2)));

    private static Movement MovementOf(RoadWay way, ImportOptions options)
    {
        var link = way.Link;
        var approachSpeed = Math.Min(
            link.From.Speed,
            way.Kind == LaneKind.Bicycle ? MovementBuilder.CyclingSpeed : Limits.Speed
        );
        var limit = Math.Min(approachSpeed, Math.Min(link.To.Speed, LinkGeometry.TurningSpeed(link.Track)));
        var fitting = MovementBuilder.SpeedThatFits(link.From.Length, options.ZoneLength, options.Vehicle);
        var speed = MovementBuilder.AsSpeedInFile(Math.Min(limit, fitting));
        return new(link.Id, link.From.Id, options.ZoneLength, speed)
        {
            ApproachSpeed = approachSpeed > speed ? approachSpeed : null,
            StopLine = new(StopLines.Least, MovementBuilder.AsSpeedInFile(limit)),
            Track = LinkGeometry.WithApproach(link.Track, link.From.Shape, options.ZoneLength),
            Note = way.Kind switch
            {
                LaneKind.Bicycle => "cycle lane",
                LaneKind.Rail => "track",
                _ => LinkGeometry.Describe(link, link.Track),
            },
        };
    }

    private RoadsideIdentity IdentityOf(List<string> notes)
    {
        var enabled = ways.Revocable.Take(RoadsideIdentity.MaxEnabledLanes).ToList();
        if (enabled.Count > 0)
        {
            notes.Add(
                $"Lanes {string.Join(", ", ways.Revocable)} are revocable. They are controlled at all times, "
                    + $"and the SPaT says that those under enabledLanes, {RoadsideIdentity.MaxEnabledLanes} at most, are enabled."
            );
        }

        return survey.Identity with
        {
            Groups = ways.Groups.Count > 0 ? [.. ways.Groups.Order()] : null,
            EnabledLanes = enabled.Count > 0 ? enabled : null,
        };
    }

    /// <summary>A MAP can hold anything, so no file is written that the controller would then refuse.</summary>
    private Intersection Checked(Intersection intersection) =>
        IntersectionFile.Parse(new($"{path}, as imported", IntersectionWriter.ToJson(intersection)));

    private IEnumerable<string> Assumptions(ImportOptions options)
    {
        yield return "A MAP has no paths across the junction. Each is a smooth curve from one lane to the other, "
            + "and a turn's speed follows from its curve. Look at them with check --plot.";
        yield return Invariant(
            $"The control zones are {options.ZoneLength} m long. If your radio or your roads are shorter, give --zone."
        );

        var used = ways.OnRoad.SelectMany(way => new[] { way.Link.From.Id, way.Link.To.Id }).ToHashSet();
        var unlimited = survey.Lanes.Where(lane => lane.Speed is null && used.Contains($"{lane.Id}")).ToList();
        if (unlimited.Count > 0)
        {
            var which =
                unlimited.Count == used.Count
                    ? "any lane"
                    : $"lanes {string.Join(", ", unlimited.Select(lane => lane.Id))}";
            yield return Invariant(
                $"The MAP gives no speed limit for {which}, so {SurveyedWays.UsualSpeed} m/s (50 km/h) is assumed."
            );
        }

        var unused = ways.Unused.FindAll(lane =>
            lane.Kind is not (LaneKind.Other or LaneKind.Sidewalk) && (lane.IsIngress || lane.Kind != LaneKind.Vehicle)
        );
        if (unused.Count > 0)
        {
            yield return $"Left out: lanes {string.Join(", ", unused.Select(lane => lane.Id))}, which lead nowhere or cross no road at the junction. "
                + "Nobody who comes on them is protected.";
        }

        if (ways.OnRoad.Exists(way => way.Kind == LaneKind.Rail))
            yield return Trams.Assumption;
        if (Crosswalks == 0)
            yield return "The MAP has no crosswalks. If the site has, add them, or nobody on them is protected.";
    }
}
