using CavController.Core.Interlock;
using CavController.Core.Intersections;

namespace CavController.Tests.Interlock;

/// <summary>Who uses a movement.</summary>
public enum Role
{
    Timed,
    Robot,

    /// <summary>A vehicle that keeps no time.</summary>
    BySight,
    Lamp,
}

/// <summary>
/// Three movements, each with a lane and a signal group of its own. The middle one crosses the outer two, which never
/// meet.
/// </summary>
internal sealed class Junction
{
    public const int West = 0;
    public const int Middle = 1;
    public const int East = 2;

    /// <summary>Milliseconds: the headway and each clearance, and one tick of the search.</summary>
    public const int Separation = 10_000;

    private readonly Conflicts conflicts;

    /// <param name="middleAfterWest">The one clearance that may differ from the others.</param>
    public Junction(int middleAfterWest = Separation, int margin = 0, bool middleGivesWay = false)
    {
        string[] names = ["west", "middle", "east"];
        Conflict[] crossings =
        [
            new(West, Middle, middleAfterWest, Separation),
            new(Middle, East, Separation, Separation),
        ];
        Intersection = new(
            "x",
            [.. names.Select(name => new Movement(name, name, 100, 10))],
            Separation,
            crossings,
            confirmExit: true
        )
        {
            Margin = margin,
            Signals = new([.. names.Select((name, movement) => new SignalGroup(name, [movement]))], [])
            {
                GiveWays = middleGivesWay ? [new(Middle, West)] : [],
            },
        };
        conflicts = new(Intersection, new(Intersection), new(Intersection));
    }

    public Intersection Intersection { get; }

    public static bool Meet(int one, int other) => Math.Abs(one - other) <= 1;

    /// <summary>Connected, and at time 0. It grants slots up to one separation ahead.</summary>
    public Interlocking NewInterlock() =>
        new(conflicts, new(Intersection, Separation - Intersection.LongestLead) { IsConnected = true });

    public Way WayOf(Role role, int movement)
    {
        var passage = Intersection.UsualPassage(movement);
        return role switch
        {
            Role.Timed => new(passage),
            Role.Robot => new(passage with { Promise = Promise.Path }),
            Role.BySight => new(passage with { Promise = Promise.Path, DrivesBySight = true }),
            _ => Way.OfGroup(movement),
        };
    }
}
