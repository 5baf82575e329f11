using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Tests.Simulation;

internal sealed class BrokenRuleException(string message) : Exception(message);

/// <summary>Holds everything that is sent and done against the protocol's rules, in true time. It knows nothing of the
/// controller's insides. Trips of faulty cars are left to the <see cref="Referee"/>.</summary>
internal sealed class Judge(Intersection intersection, IReadOnlyList<Car> cars, bool checksReach, bool checksLead)
{
    private readonly List<(TripKey Key, Car Car, long Entry, long TrueEntry, double Speed)> grants = [];
    private readonly Dictionary<TripKey, long> granted = [];
    private readonly Dictionary<TripKey, long> revisions = [];
    private readonly Dictionary<(TripKey, long Seq), Report> entries = [];
    private readonly HashSet<TripKey> ended = [];
    private readonly HashSet<TripKey> cancelled = [];

    public int Grants => grants.Count;

    public int Revokes { get; private set; }

    /// <summary>Milliseconds, the largest so far.</summary>
    public double EntryError { get; private set; }

    /// <summary>
    /// What a controller could not store, it cannot be held to after a crash. Safety it is always held to.
    /// </summary>
    public void Forgive(bool journalLost)
    {
        revisions.Clear();
        if (!journalLost)
            return;
        ended.Clear();
        granted.Clear();
    }

    public void Reported(string vehicle, Report report)
    {
        if (report.Kind == ReportKind.Cancel)
            cancelled.Add(new(vehicle, report.Trip));
        else if (checksReach && report.Kind == ReportKind.Entry)
            entries[(new(vehicle, report.Trip), report.Seq)] = report;
    }

    /// <param name="clockError">The controller's clock less the true time.</param>
    public void Commanded(Outgoing outgoing, long now, long clockError)
    {
        var key = new TripKey(outgoing.Vehicle, outgoing.Command.Trip!);
        var command = outgoing.Command;
        if (command.Kind == CommandKind.Reject || IsFaulty(key.Vehicle))
            return;
        Require(command.Revision >= revisions.GetValueOrDefault(key), $"the revision of {key} fell");
        revisions[key] = command.Revision;

        // Late mail from inside may block under an ended trip's name. It must never be advised or granted again.
        var onlyBlocks = command is { Kind: CommandKind.Revoke, Reason: Reasons.Missed };
        Require(command.Kind == CommandKind.Done || onlyBlocks || !ended.Contains(key), $"{key} was revived");
        Revokes += command.Kind == CommandKind.Revoke ? 1 : 0;
        if (command.Kind == CommandKind.Done)
            ended.Add(key);

        // A grant to drive out on binds to no time, nor does one to a vehicle that keeps none.
        if (command.Kind != CommandKind.Grant || command.Reason == Reasons.Inside || command.Timed == false)
            return;

        var entry = command.EntryTime!.Value;
        Require(command.SentAt <= entry + command.Tolerance, $"{key} was sent a stale grant");
        if (granted.TryAdd(key, entry))
            Admit(key, command, entry - World.Epoch - clockError, now, outgoing.IsNewGrant);
        Require(granted[key] == entry, $"{key} got two different grants");
    }

    public void Entered(Car car, double at)
    {
        if (car.IsFaulty || car.WasObstructed || !car.KeepsTime)
            return;
        var grant = grants.First(g =>
            g.Key == new TripKey(car.Journey.Name, car.Crossing.Trip) && g.Entry == car.Crossing.Grant!.EntryTime
        );
        EntryError = Math.Max(EntryError, Math.Abs(at - grant.TrueEntry));
    }

    private static void Require(bool holds, FormattableString otherwise)
    {
        if (!holds)
            throw new BrokenRuleException(FormattableString.Invariant(otherwise));
    }

    /// <summary>Milliseconds to the conflict zone, by small steps and not by the controller's formula.</summary>
    private static long FlatOut(Report from, Motion motion, double entrySpeed)
    {
        var distance = from.Distance!.Value;
        var speed = from.Speed!.Value;
        var time = 0L;
        for (; distance > 0; time += 2, distance -= speed * 0.002)
        {
            speed = Math.Min(
                Math.Min(motion.TopSpeed, speed + (motion.Acceleration * 0.002)),
                Math.Sqrt((entrySpeed * entrySpeed) + (2 * motion.Braking * distance))
            );
        }
        return time;
    }

    private bool IsFaulty(string name) => !cars.Any(car => car.Name == name && !car.IsFaulty);

    private void Admit(TripKey key, Command grant, long entry, long now, bool isNew)
    {
        var car = cars.First(c => c.Journey.Name == key.Vehicle);
        var motion = car.Crossing.Motion;
        var lead = motion.StopLine is null ? motion.Lead : 1000 * motion.SecondsCommitted(grant.Speed!.Value);
        Require(!isNew || !checksLead || entry - now >= lead, $"{key} got its grant less than its lead ahead");
        if (checksReach && entries.TryGetValue((key, grant.Seq), out var seen))
        {
            Require(
                seen.Time + FlatOut(seen, car.Crossing.Motion, grant.Speed!.Value) <= grant.EntryTime + 20,
                $"{key} cannot reach its grant from where it reported"
            );
        }
        foreach (
            var other in grants.Where(g =>
                !g.Car.IsFaulty && !cancelled.Contains(g.Key) && (g.Key != key || g.Entry != grant.EntryTime)
            )
        )
        {
            var after = Gap(intersection, other.Car.Movement, car.Movement);
            var before = Gap(intersection, car.Movement, other.Car.Movement);
            Require(
                after == 0
                    || !KeepWrittenTimes(car, other.Car)
                    || entry >= other.TrueEntry + after
                    || entry + before <= other.TrueEntry,
                $"{key} and {other.Key} hold conflicting grants"
            );
            var isStuck =
                other.Car is { IsInside: true, IsGone: false }
                && other.Car.Crossing.Grant?.EntryTime == other.Entry
                && now > other.TrueEntry + OutWithin(intersection, other.Car, other.Speed);
            Require(
                !isNew || !intersection.ConfirmExit || after == 0 || !isStuck,
                $"{key} was granted while {other.Key} is overdue in its way"
            );
        }

        grants.Add((key, car, grant.EntryTime!.Value, entry, grant.Speed!.Value));
    }

    /// <summary>
    /// Its crossing at the granted speed, a start from rest if that speed is a low one, its errors, and the grace.
    /// </summary>
    public static double OutWithin(Intersection intersection, Car car, double speed)
    {
        var movement = intersection.Movements[car.Movement];
        var way = movement.Track is { } track
            ? track.Length + (1.05 * car.Crossing.Traits.Length!.Value)
            : movement.Speed * intersection.CrossingTime / 1000;
        var motion = car.Crossing.Motion;
        var toStart = speed < motion.CrossingSpeed ? speed / motion.Acceleration : 0;
        var seconds = ((way + motion.Drive.PositionError) / speed) + toStart;
        var beyondUsualTolerance = (car.Crossing.Grant?.Tolerance - Intersection.Tolerance) ?? 0;
        return (1000 * seconds) + beyondUsualTolerance + intersection.Grace + 1;
    }

    /// <summary>Where one of two accelerates across, only their bodies can show whether they are kept apart.</summary>
    public static bool KeepWrittenTimes(Car one, Car other) =>
        one.Crossing.Motion.StopLine is null && other.Crossing.Motion.StopLine is null;

    /// <summary>Milliseconds that the file puts between an entry on one movement and the next on another.</summary>
    public static int Gap(Intersection intersection, int a, int b)
    {
        var gap = intersection.Movements[a].Lane == intersection.Movements[b].Lane ? intersection.Headway : 0;
        foreach (var conflict in intersection.Conflicts)
        {
            gap = Math.Max(
                gap,
                (conflict.A, conflict.B) == (a, b) ? conflict.BAfterA
                    : (conflict.B, conflict.A) == (a, b) ? conflict.AAfterB
                    : 0
            );
        }
        return gap;
    }
}
