using CavController.Core.Intersections;
using CavController.Lab.People;
using CavController.Protocol;
using CavController.Tests.Simulation;

namespace CavController.Tests.People;

/// <summary>Judges a street by its bodies and its real lamps alone. It knows nothing that the controller thinks.</summary>
internal sealed class StreetJudge(Intersection intersection, MixedStreet street)
{
    private readonly Signals signals = intersection.Signals!;
    private readonly Dictionary<StreetUser, long> waitingSince = [];

    public List<string> Faults { get; } = [];

    /// <summary>The longest that anyone unconnected has stood first at a lamp that did not let them go.</summary>
    public long LongestWait { get; private set; }

    public int EntriesOnRed { get; private set; }

    public void Look(long now)
    {
        var inside = street.Users.Where(user => user.Distance < 0).ToList();
        foreach (var (index, one) in inside.Index())
        {
            foreach (var other in inside.Take(index).Where(other => Meet(one, other)))
                Faults.Add($"At {now}, {Describe(one)} meets {Describe(other)}.");
        }

        foreach (var conflict in intersection.Conflicts.Where(IsBothGreen))
        {
            Faults.Add(
                $"At {now}, {intersection.MovementIds[conflict.A]} and {intersection.MovementIds[conflict.B]} are both green."
            );
        }

        foreach (var user in street.Users)
            TimeWait(user, now);
        EntriesOnRed += inside.Count(user =>
            -user.Distance <= user.Speed * MixedStreet.Step / 1000
            && user.Kind != UserKind.Walker
            && street.LampOf(user.Arrival.Movement) == Aspect.Red
        );
    }

    private string Describe(StreetUser user) =>
        $"{user.Kind} {user.Arrival.Vehicle} on {intersection.MovementIds[user.Arrival.Movement]} at {user.Distance:0.0}";

    private void TimeWait(StreetUser user, long now)
    {
        var waits = user is { Kind: UserKind.Walker or UserKind.Driver, Speed: < 0.1, Distance: >= 0 and < 2 };
        if (waits && street.LampOf(user.Arrival.Movement)?.MeansGo() == false)
            LongestWait = Math.Max(LongestWait, now - (waitingSince.TryAdd(user, now) ? now : waitingSince[user]));
        else
            waitingSince.Remove(user);
    }

    private bool IsBothGreen(Conflict conflict) =>
        street.LampOf(conflict.A)?.MeansGo() == true
        && street.LampOf(conflict.B)?.MeansGo() == true
        && intersection.LaneOf(conflict.A) != intersection.LaneOf(conflict.B)
        && !signals.GiveWays.Contains(new(conflict.A, conflict.B))
        && !signals.GiveWays.Contains(new(conflict.B, conflict.A));

    private bool Meet(StreetUser one, StreetUser other) =>
        (one.Kind != UserKind.Walker || other.Kind != UserKind.Walker)
        && intersection.LaneOf(one.Arrival.Movement) != intersection.LaneOf(other.Arrival.Movement)
        && Bodies.Overlap(BodyOf(one), BodyOf(other));

    /// <summary>A walker may go either way, and so takes up the whole crosswalk.</summary>
    private System.Numerics.Complex[] BodyOf(StreetUser user)
    {
        var track = intersection.Movements[user.Arrival.Movement].Track!;
        return user.Kind == UserKind.Walker
            ? Bodies.Corners(track, -track.Length, track.Length, width: 1)
            : Bodies.Corners(
                track,
                user.Distance,
                intersection.Vehicle.Length!.Value,
                intersection.Vehicle.Width!.Value
            );
    }
}
