using CavController.Adapters;
using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Lab.Solving;
using CavController.Mqtt;
using CavController.Vda5050.Relaying;

namespace CavController.Benchmarks;

/// <summary>The real relay and the real state machines in virtual time, with their journals in memory.</summary>
internal sealed class RelayedSite
{
    public const string Fleet = "uagv/v2";
    public const string Robots = "floor/v2";

    private const long Minute = 60_000;

    private readonly IReadOnlyList<Intersection> served;
    private readonly Dictionary<string, Zone> zones;
    private readonly Dictionary<string, RelayRecord> orders = [];
    private readonly List<Message> passed = [];
    private OrderRelay relay = null!;

    /// <summary>It starts a minute early, so that the safe gap is over.</summary>
    /// <param name="setup">Null for one fleet manager, and no layout.</param>
    public RelayedSite(IReadOnlyList<Intersection> served, long now, RelaySetup? setup = null)
    {
        this.served = served;
        Setup = setup ?? Usual;
        zones = served.ToDictionary(one => one.Id, _ => new Zone());
        Restart(now - Minute);
        Step(now - Minute);
    }

    public static RelaySetup Usual { get; } = new([new(Fleet, Robots)]);

    /// <summary>It takes effect at a restart.</summary>
    public RelaySetup Setup { get; set; }

    public bool IsDiskFull { get; set; }

    public List<string> Warnings { get; } = [];

    /// <summary>Told of each step of each intersection.</summary>
    public Action<Output>? Stepped { get; set; }

    public IEnumerable<Controller> Controllers => zones.Values.Select(zone => zone.Controller);

    public void Restart(long now, bool losesOrders = false)
    {
        if (losesOrders)
            orders.Clear();
        passed.Clear();
        relay = new(Setup, served, orders.Values, new(now, now));
        foreach (var intersection in served)
        {
            var zone = zones[intersection.Id];
            var planner = new Core.Scheduling.Planner(Solvers.Create(SolverKind.Search), Solvers.StartBudget);
            zone.Controller = new(intersection, new(), planner, new(zone.Site, [.. zone.Trips.Values]), new(now, now));
            zone.Inputs = [new LinkUp()];
        }
    }

    public void Add(string intersection, Input input) => zones[intersection].Inputs.Add(input);

    public void Receive(Message message, long now) => passed.AddRange(relay.Receive(message, new(now, now)));

    /// <returns>What the relay publishes.</returns>
    public List<Message> Step(long now)
    {
        // The relay's journal may well be quicker than a zone's window.
        Advance(now);
        Advance(now);
        foreach (var (id, zone) in zones)
        {
            if (zone.Controller.Step(new(now, now), zone.Inputs) is { } changes && !IsDiskFull)
            {
                zone.Site = changes.Site;
                foreach (var trip in changes.Trips)
                    zone.Trips[trip.Key] = trip;
            }

            zone.Inputs.Clear();
            var output = zone.Controller.Release(stored: !IsDiskFull);
            Stepped?.Invoke(output);
            relay.Receive(new ZoneAnswers(id, now, output.Permits, output.WatchedRobots, output.Cleared));
        }

        Advance(now);
        Advance(now);
        var published = passed.ToList();
        passed.Clear();
        return published;
    }

    private void Advance(long now)
    {
        var output = relay.Advance(new(now, now));
        passed.AddRange(output.Messages);
        Warnings.AddRange(output.Warnings);
        foreach (var (intersection, input) in output.Inputs)
            Add(intersection, input);

        var records = relay.TakeRecords();
        foreach (var record in records.Where(_ => !IsDiskFull))
            orders[record.Robot] = record;
        relay.NoteStored(records, areStored: !IsDiskFull);
    }

    private sealed class Zone
    {
        public Controller Controller { get; set; } = null!;

        public List<Input> Inputs { get; set; } = [];

        public SiteRecord? Site { get; set; }

        public Dictionary<TripKey, TripRecord> Trips { get; } = [];
    }
}
