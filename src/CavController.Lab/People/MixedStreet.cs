using System.ComponentModel;
using CavController.Core;
using CavController.Core.Intersections;
using CavController.Core.Policies;
using CavController.Lab.Traffic;
using CavController.Protocol;
using CavController.Vehicle;
using CavController.Vehicle.Streets;

namespace CavController.Lab.People;

/// <summary>
/// A small model of one intersection with lamps, its cabinet, and everyone who uses it. It has no I/O or clock, and
/// serves the demo, the fault simulation and the benchmark. For studies, use SUMO.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class MixedStreet
{
    /// <summary>Milliseconds.</summary>
    public const long Step = 100;

    internal const double StepSeconds = Step / (double)Milliseconds.PerSecond;

    /// <summary>How much faster than the file allows for most people walk.</summary>
    private const double Brisk = 1.2;

    private readonly Intersection intersection;
    private readonly Signals signals;
    private readonly SignalTimings timings;
    private readonly LampHeads heads;
    private readonly StreetLayout layout;
    private readonly StreetDriving driving;
    private readonly List<StreetUser> users = [];

    /// <summary>They are through, but the controller has yet to confirm the end of a trip.</summary>
    private readonly List<StreetUser> gone = [];

    private readonly long[] notAmberAt;

    /// <param name="intersection">It must have signals.</param>
    public MixedStreet(Intersection intersection, ICabinetLine line)
    {
        this.intersection = intersection;
        signals = intersection.Signals ?? throw new ArgumentException("It has no signals.", nameof(intersection));
        timings = new(intersection);
        layout = new(intersection);
        driving = new(layout, LampOf);
        notAmberAt = new long[signals.Groups.Count];
        Cabinet = new(intersection.Map.Signals!, line);
        heads = new(intersection, Cabinet);
    }

    public event Action<StreetUser>? Through;

    public SimulatedCabinet Cabinet { get; }

    /// <summary>In the order in which they came.</summary>
    public IReadOnlyList<StreetUser> Users => users;

    public bool IsEmpty => users.Count + gone.Count == 0;

    /// <summary>Whoever takes a crosswalk walks. A vehicle starts at the edge of the control zone, or behind its queue.</summary>
    /// <param name="takesItsTime">See <see cref="StreetUser.TakesItsTime"/>.</param>
    public void Add(Arrival arrival, UserKind kind, bool takesItsTime = false)
    {
        var way = intersection.Movements[arrival.Movement];
        if (way.IsCrosswalk)
        {
            users.Add(new(arrival, UserKind.Walker, distance: 0, speed: 0) { TakesItsTime = takesItsTime });
            return;
        }

        var speed = kind == UserKind.Plain ? way.Speed : layout.ApproachSpeed(arrival.Movement);
        var last = users.FindLast(other => LaneOf(other) == intersection.LaneOf(arrival.Movement));
        var room = (2 * layout.VehicleLength) + (speed * speed / (2 * driving.Braking));
        var distance = Math.Max(way.ZoneLength, (last?.Distance + room) ?? 0);
        var options = new VehicleOptions
        {
            Traits = kind == UserKind.Connected ? new(MaxSpeed: speed) { Accelerates = true } : Traits.None,
            GapAtRest = intersection.Following.Metres,
            HasSharedClock = true,
        };
        var journey = kind == UserKind.Driver ? null : new Journey($"{arrival.Time:x}", options);
        var seed = SimulatedDrive.SeedOf(arrival.Vehicle, seed: 0);
        var drive = journey is null ? null : SimulatedDrive.For(intersection.Vehicle, seed);
        users.Add(
            new(arrival, kind, distance, speed)
            {
                Journey = journey,
                Drive = drive,
                TakesItsTime = takesItsTime,
            }
        );
    }

    public void Receive(string vehicle, Command command, long now) =>
        users
            .Concat(gone)
            .FirstOrDefault(user => user.Arrival.Vehicle == vehicle)
            ?.Journey?.Receive(intersection.Id, command, now);

    /// <summary>Call it once a step.</summary>
    /// <param name="send">Takes a vehicle's name and its report.</param>
    public void Move(long now, Action<string, Report> send)
    {
        Cabinet.Switch(now);
        Cabinet.Detect(now, index => IsOccupied(signals.Detectors[index]));
        for (var group = 0; group < notAmberAt.Length; group++)
            notAmberAt[group] = Cabinet[group] == Aspect.Amber ? notAmberAt[group] : now;

        foreach (var (user, speed) in users.ConvertAll(user => (user, NextSpeedOf(user, now))))
        {
            var free = user.Kind == UserKind.Walker ? WalkingSpeedOf(user) : driving.OnFreeRoad(user);
            user.Distance -= (user.Speed + speed) / 2 * StepSeconds;
            user.Speed = speed;
            user.Delay += StepSeconds * Math.Max(0, 1 - (speed / free));
        }

        foreach (var user in users.FindAll(layout.IsThrough))
        {
            users.Remove(user);
            gone.Add(user);
            user.Journey?.Steer(now, user.Speed, views: []);
            Through?.Invoke(user);
        }

        foreach (var user in users.Concat(gone))
            user.Journey?.Send(now, (_, report) => send(user.Arrival.Vehicle, report));
        gone.RemoveAll(user => user.Journey?.IsIdle != false);
    }

    /// <returns>Null for a movement that is in no group.</returns>
    public Aspect? LampOf(int movement) => heads.Of(movement);

    private int LaneOf(StreetUser user) => intersection.LaneOf(user.Arrival.Movement);

    private double WalkingSpeedOf(StreetUser walker) => signals.WalkingSpeed * (walker.TakesItsTime ? 1 : Brisk);

    private double NextSpeedOf(StreetUser user, long now)
    {
        if (user.Kind == UserKind.Walker)
        {
            var stepsOut = LampOf(user.Arrival.Movement)?.MeansGo() == true && !driving.IsTurnUnderWay(user, users);
            return user.Distance < 0 || stepsOut ? WalkingSpeedOf(user) : 0;
        }

        var ahead = users.TakeWhile(other => other != user).Where(other => LaneOf(other) == LaneOf(user)).ToList();
        var measured = user.Drive?.Measure(now, user.Speed) ?? new(now, user.Speed);
        var guidance = user.Journey?.Steer(now, measured, [ViewOf(user, ahead)]);
        var limit = guidance is null ? driving.ForLamp(user, AmberLeftFor(user, now)) : double.PositiveInfinity;
        if (guidance is null or { Kind: GuidanceKind.OwnWay })
            limit = Math.Min(limit, Math.Min(driving.OnFreeRoad(user), driving.ForGivingWay(user, users)));
        if (ahead is [.., var leader])
            limit = Math.Min(limit, driving.Behind(leader, user));
        if (user.Drive is { } drive)
            return drive.MoveBelow(limit, guidance?.Acceleration ?? driving.Acceleration, user.Speed, StepSeconds);

        limit = Math.Min(limit, guidance?.Speed ?? limit);
        var slowest = Math.Max(0, user.Speed - (driving.Braking * StepSeconds));
        return Math.Clamp(limit, slowest, user.Speed + (driving.Acceleration * StepSeconds));
    }

    private double AmberLeftFor(StreetUser user, long now) =>
        timings.GroupOf(user.Arrival.Movement) is { } group
            ? Milliseconds.ToSeconds(notAmberAt[group] + signals.Groups[group].Amber - now)
            : 0;

    private StreetView ViewOf(StreetUser user, List<StreetUser> ahead)
    {
        var movement = user.Arrival.Movement;
        var seen = Enumerable
            .Reverse(ahead)
            .Select(other => new SeenVehicle(
                user.Distance - other.Distance - layout.VehicleLength,
                layout.VehicleLength,
                other.Speed,
                Acceleration: 0,
                Intent.TurnsOff
            )
            {
                IsUnconnected = other.Kind == UserKind.Driver,
            });
        var lamp = user.Kind == UserKind.Plain ? null : LampOf(movement);
        var distance = user.Distance + (user.Drive?.PositionError ?? 0);
        var toExit = distance + layout.WayAcross(movement);
        return new(intersection.Map, intersection.MovementIds[movement], distance, toExit, lamp, [.. seen]);
    }

    private bool IsOccupied(Detector detector)
    {
        return users.Exists(user =>
            signals.Groups[detector.Group].Movements.Contains(user.Arrival.Movement) && Covers(user)
        );

        bool Covers(StreetUser user)
        {
            if (detector.IsInZone)
                return user.Distance < 0;
            if (user.Kind == UserKind.Walker)
                return user.Distance == 0;

            var movement = user.Arrival.Movement;
            var place = detector.Distance + layout.StopLine(movement) + (layout.VehicleLength / 2);
            var isInLane = detector.Lane is null || detector.Lane == intersection.Movements[movement].Lane;
            return isInLane && user.Distance <= place && place <= user.Distance + layout.VehicleLength;
        }
    }
}
