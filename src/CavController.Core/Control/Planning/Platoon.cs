using CavController.Core.Control.Lamps;
using CavController.Core.Control.Trips;

namespace CavController.Core.Control.Planning;

/// <summary>
/// Road users who follow each other closely on one green. The search takes them as one request, whose entry is that of
/// the first.
/// </summary>
/// <param name="Arrival">When the first could enter, if it were green.</param>
/// <param name="Duration">Milliseconds from the first one's entry until the green may end.</param>
internal sealed record Platoon(QueueTracker Queue, List<Queued> Members, long Arrival, long Duration)
{
    /// <summary>Milliseconds from a green to the first entry from rest.</summary>
    public const long StartUp = 1500;

    /// <summary>A longer platoon is cut, so that the plan can end a green within it.</summary>
    private const int MaxMembers = 4;

    /// <summary>For each lane. Those further back are added to the last one's weight.</summary>
    private const int MaxPlatoons = 4;

    /// <summary>A gap that is so many milliseconds more than the headway ends a platoon.</summary>
    private const long Gap = 2000;

    /// <summary>How many vehicles a call to walk counts for. People have nowhere to sit, and one call may be for many.</summary>
    private const int WeightOfCrosswalk = 10;

    /// <summary>How many ordinary vehicles its delay counts for.</summary>
    public int Weight { get; init; }

    public GroupLamp Lamp => Queue.Lamp;

    /// <summary>Its first, if that is blind to lamps and so needs a slot as well as the green.</summary>
    public Trip? BlindLeader => Members[0].Trip is { SeesLamps: false } trip ? trip : null;

    /// <summary>An emergency vehicle is in it, or waits behind it.</summary>
    public bool LeadsEmergency =>
        Queue.Queue.SkipWhile(queued => queued != Members[0]).Any(queued => queued.Trip?.IsEmergency == true);

    /// <summary>Front first.</summary>
    public static List<Platoon> In(QueueTracker queue, long now)
    {
        // Behind one that waits for a slot of its own, nobody can use this green.
        var users = queue
            .Queue.SkipWhile(queued => !queued.NeedsGreen || queue.IsPassing(queued))
            .TakeWhile(queued => queued.NeedsGreen);
        var platoons = new List<Platoon>();
        var lastEntry = long.MinValue / 2;
        foreach (var queued in users)
        {
            var inItsTurn = lastEntry + queue.Headway;
            var arrival = Math.Max(now, queue.ArrivalOf(queued));
            var weight = queue.IsCrosswalk ? WeightOfCrosswalk : queued.Trip?.Priority?.Weight ?? 1;
            var last = platoons.LastOrDefault();
            var follows = last is not null && arrival <= inItsTurn + Gap;
            lastEntry = Math.Max(arrival, inItsTurn);

            if (follows && (last!.Members.Count < MaxMembers || platoons.Count == MaxPlatoons))
            {
                last.Members.Add(queued);
                platoons[^1] = last with { Duration = lastEntry - last.Arrival, Weight = last.Weight + weight };
            }
            else if (platoons.Count < MaxPlatoons)
            {
                platoons.Add(new(queue, [queued], lastEntry, Duration: 0) { Weight = weight });
            }
            else
            {
                break;
            }
        }

        return platoons;
    }
}
