using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Traci;

namespace CavController.Lab.Sumo.Loop;

/// <summary>Asks SUMO for the people at a crossing.</summary>
internal static class Kerbside
{
    /// <summary>Metres a second below which a person at the kerb waits, and presses the button.</summary>
    private const double Waiting = 0.2;

    public static string[] PeopleOn(this TraciClient traci, string edge) =>
        traci.Get<string[]>(Domain.Edge, edge, Variable.People);

    public static IEnumerable<string> PeopleWaitingFor(this TraciClient traci, RoadCrossing crossing) =>
        crossing
            .Kerbs.SelectMany(traci.PeopleOn)
            .Where(person =>
                traci.Get(Domain.Person, person, [Variable.NextEdge, Variable.Speed]) is [string next, double speed]
                && next == crossing.Lane.Edge
                && speed < Waiting
            );
}
