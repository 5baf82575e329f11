using System.Security.Cryptography;
using System.Text;
using System.Xml.Linq;
using CavController.Lab.Sumo.Judging;
using CavController.Lab.Sumo.Maps;

namespace CavController.Lab.Sumo.Study;

/// <summary>A run that the referee has watched.</summary>
internal sealed record Watched(SumoScenario Scenario, IReadOnlyList<RoadSite> Sites, Findings Findings);

/// <summary>Reads what SUMO wrote of a run, and joins it to what the referee saw.</summary>
internal static class RunReader
{
    private const double MilligramsPerGram = 1000;

    public static RunResult Read(string control, double scale, RunFiles files, Watched? watched)
    {
        var elements = SumoXml.Elements(files.AsWritten(files.Trips)).ToLookup(element => element.Name.LocalName);
        var trips = elements["tripinfo"].Select(TripOf).ToList();
        var walks = elements["personinfo"]
            .Select(person => person.Elements("walk").ToList())
            .Where(own => own.Count > 0)
            .ToList();
        var collisions = SumoXml
            .Elements(files.AsWritten(files.Collisions))
            .Where(element => element.Name == "collision")
            .Select(Collision.Read)
            .DistinctBy(collision => collision.Pair)
            .ToList();
        var result = new RunResult(
            control,
            scale,
            trips.Count(trip => trip.IsFinished),
            [.. trips.Select(trip => trip.Delay).Order()],
            trips.Select(trip => trip.Stops).DefaultIfEmpty().Average(),
            trips.Select(trip => trip.Fuel).DefaultIfEmpty().Average(),
            collisions.Count
        )
        {
            CollisionPlaces = collisions,
            CarbonDioxide = trips.Select(trip => trip.CarbonDioxide).DefaultIfEmpty().Average(),
            Demand = FingerprintOf(trips.Select(trip => $"{trip.Id} {trip.Type}"), elements["personinfo"]),
        }.WithRoadUsers(
            humanDelay: trips.Where(trip => !Population.IsConnected(trip.Type)).Average(trip => (double?)trip.Delay),
            peopleDelays: [.. walks.Select(own => own.Sum(walk => walk.Seconds("timeLoss"))).Order()],
            peopleUnderWay: walks.Count(own => own[^1].Seconds("arrival") < 0)
        );
        return watched is null ? result : Judged(result, trips, watched);
    }

    private static RunResult Judged(RunResult result, List<Trip> trips, Watched watched)
    {
        var (scenario, sites, findings) = watched;
        var population = scenario.Population;
        var connected = trips.Count(trip => population.IsAllConnected || Population.IsConnected(trip.Type));
        var driven = trips.Count(trip => !population.IsAllConnected && scenario.Types.HasTwin(trip.Type));
        var atSites = result.CollisionPlaces.Where(collision => sites.Any(site => site.Holds(collision.Lane)));
        var delays =
            from trip in trips
            from loss in findings.Losses.GetValueOrDefault(trip.Id) ?? []
            group (loss.Share * trip.TimeLoss) + (loss.BeganThere ? trip.DepartDelay : 0) by loss.Leg;
        return result with
        {
            ConnectedTrips = connected,
            PeopleWaits = findings.PeopleWaits,
            Doubt = RunChecks.OfShare(
                population.Connected,
                connected,
                connected + driven,
                result.Scale * scenario.Settings.Scale
            ),
            CollisionsAtSites = findings.Contacts.Union(atSites.Select(collision => collision.Pair)).Count(),
            AllCollisions = findings.Contacts.Union(result.CollisionPlaces.Select(one => one.Pair)).Count(),
            Closeness = new(
                findings.Encroachments,
                findings.CrossingTimesToCollision,
                findings.RearEndTimesToCollision
            ),
            Legs = delays.ToDictionary(
                leg => leg.Key,
                leg => new LegResult(leg.Count(), leg.Average(), findings.Queues.GetValueOrDefault(leg.Key))
            ),
        };
    }

    private static Trip TripOf(XElement trip) =>
        new(
            trip.Text("id"),
            Population.OwnNameOf(trip.Text("vType")),
            IsFinished: trip.Seconds("arrival") >= 0,
            trip.Seconds("timeLoss"),
            trip.Seconds("departDelay"),
            trip.Number("waitingCount"),
            Fuel: trip.Element("emissions")?.Number("fuel_abs") / MilligramsPerGram ?? 0,
            CarbonDioxide: trip.Element("emissions")?.Number("CO2_abs") / MilligramsPerGram ?? 0
        );

    private static string FingerprintOf(IEnumerable<string> vehicles, IEnumerable<XElement> people)
    {
        var all = vehicles.Concat(people.Select(person => person.Text("id"))).Order(StringComparer.Ordinal);
        return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\n', all))));
    }

    private sealed record Trip(
        string Id,
        string Type,
        bool IsFinished,
        double TimeLoss,
        double DepartDelay,
        double Stops,
        double Fuel,
        double CarbonDioxide
    )
    {
        public double Delay => TimeLoss + DepartDelay;
    }
}
