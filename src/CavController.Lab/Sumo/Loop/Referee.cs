using CavController.Lab.Sumo.Study;

namespace CavController.Lab.Sumo.Loop;

/// <summary>Our own check beside SUMO's, which is known to miss some collisions. It goes by SUMO's positions alone.</summary>
internal static class Referee
{
    public static void Watch(List<Visit> visits, long now, LoopTally tally)
    {
        foreach (var visit in visits)
        {
            if (visit.Distance <= 0 && visit.DistanceBefore > 0)
                Entered(visit, now, tally);
            visit.DistanceBefore = visit.Distance;
        }

        var inside = visits.FindAll(visit => visit.Distance <= 0);
        var bodies = inside.Count > 1 ? inside.ConvertAll(visit => visit.Vehicle.Body) : [];
        for (var a = 0; a < bodies.Count; a++)
        {
            for (var b = 0; b < a; b++)
            {
                if (bodies[a].Intersects(bodies[b]) && (inside[a].Vehicle.Id, inside[b].Vehicle.Id) is var (one, other) && !tally.Contacts.Contains((other, one)))
                    tally.Contacts.Add((one, other));
            }
        }
    }

    private static void Entered(Visit visit, long now, LoopTally tally)
    {
        var (link, lane) = (visit.Way.Link, visit.Vehicle.Lane);
        tally.Entries++;
        if (visit.Crossing?.Grant?.EntryTime is not { } granted || (lane != link.From && lane != link.To && !link.Via.Any(via => via.Edge == lane?.Edge)))
            tally.Trespasses++;
        else
            tally.EntryError = Math.Max(tally.EntryError, Math.Abs(now - granted - (ClosedLoop.Step * -visit.Distance / (visit.DistanceBefore - visit.Distance))));
    }
}
