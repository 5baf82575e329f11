using CavController.Lab.Sumo.Traci;

namespace CavController.Lab.Sumo.Loop;

/// <summary>Steps SUMO, and keeps up with the vehicles on its streets.</summary>
internal sealed class SumoTraffic<TVehicle>
    where TVehicle : SumoBody
{
    /// <summary>In the order in which <see cref="Read"/> takes them.</summary>
    private static readonly Variable[] Watched =
    [
        Variable.Time,
        Variable.Departed,
        Variable.Arrived,
        Variable.Expected,
        Variable.Colliding,
    ];

    private readonly Func<string, TVehicle> create;
    private readonly Dictionary<string, TVehicle> byId = [];
    private readonly Action<ReadOnlySpan<char>, Subscription> read;
    private string[] departed = [];
    private string[] arrived = [];
    private int expected;

    /// <param name="create">Given the id of each vehicle that departs.</param>
    public SumoTraffic(TraciClient traci, Func<string, TVehicle> create)
    {
        Traci = traci;
        this.create = create;
        read = Read;
        traci.Subscribe(Domain.Simulation, "", Watched);
    }

    public TraciClient Traci { get; }

    /// <summary>SUMO's, in seconds.</summary>
    public double Time { get; private set; }

    public List<TVehicle> Vehicles { get; } = [];

    /// <summary>Those that ended their trips in the last step.</summary>
    public List<TVehicle> Arrived { get; } = [];

    /// <summary>The ids of those that SUMO found in a collision in the last step.</summary>
    public string[] Colliding { get; private set; } = [];

    public TVehicle? Find(string id) => byId.GetValueOrDefault(id);

    /// <returns>Whether any trip is still to finish.</returns>
    public bool Advance()
    {
        Traci.Step(read);
        Arrived.Clear();
        foreach (var id in arrived)
        {
            if (!byId.Remove(id, out var vehicle))
                continue;
            Vehicles.Remove(vehicle);
            Arrived.Add(vehicle);
        }

        foreach (var id in departed)
        {
            if (!arrived.Contains(id))
                Vehicles.Add(byId[id] = create(id));
        }

        return expected > 0;
    }

    /// <summary>
    /// Whether nothing has moved anywhere for so many seconds. One that is at a stop may yet move, or be unable to leave
    /// it, so those on the road then get an hour.
    /// </summary>
    public bool HasStoodFor(double seconds)
    {
        const double LongestStop = 3600;
        if (Vehicles.Count == 0 || !Vehicles.TrueForAll(vehicle => vehicle.SecondsStanding >= seconds))
            return false;
        return !Vehicles.Exists(vehicle => vehicle.IsAtStop)
            || Vehicles.Exists(vehicle => vehicle.SecondsStanding > LongestStop && !vehicle.IsAtStop);
    }

    private void Read(ReadOnlySpan<char> id, Subscription values)
    {
        if (!id.IsEmpty)
        {
            byId.GetAlternateLookup<ReadOnlySpan<char>>()[id].Read(values);
            return;
        }

        Time = values.Number();
        departed = values.Texts();
        arrived = values.Texts();
        expected = values.Integer();
        Colliding = values.Texts();
    }
}
