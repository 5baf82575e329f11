using CavController.Lab.Sumo.Study;

namespace CavController.Lab.Sumo.Loop;

/// <summary>
/// Our own check beside SUMO's, which is known to miss some collisions. It goes by SUMO's positions alone.
/// </summary>
internal static class CollisionCheck
{
    public static void Watch(List<Approach> approaches, long now, LoopTally tally)
    {
        foreach (var approach in approaches)
        {
            if (approach.Distance <= 0 && approach.DistanceBefore > 0)
                Entered(approach, now, tally);
            approach.DistanceBefore = approach.Distance;
        }

        var inside = approaches.FindAll(approach => approach.Distance <= 0);
        var bodies = inside.Count > 1 ? inside.ConvertAll(approach => approach.Vehicle.Body) : [];
        for (var a = 0; a < bodies.Count; a++)
        {
            for (var b = 0; b < a; b++)
            {
                var one = inside[a].Vehicle.Id;
                var other = inside[b].Vehicle.Id;
                if (bodies[a].Intersects(bodies[b]) && !tally.Contacts.Contains((other, one)))
                    tally.Contacts.Add((one, other));
            }
        }
    }

    private static void Entered(Approach approach, long now, LoopTally tally)
    {
        var link = approach.Way.Link;
        var lane = approach.Vehicle.Lane;
        tally.Entries++;
        var isOnItsPath = lane == link.From || lane == link.To || link.Via.Any(via => via.Edge == lane?.Edge);
        if (approach.Crossing?.Grant?.EntryTime is not { } granted || !isOnItsPath)
        {
            tally.Trespasses++;
            return;
        }

        // It passed the edge somewhere within the last step.
        var sinceEntry = ClosedLoop.Step * -approach.Distance / (approach.DistanceBefore - approach.Distance);
        tally.EntryError = Math.Max(tally.EntryError, Math.Abs(now - granted - sinceEntry));
    }
}
