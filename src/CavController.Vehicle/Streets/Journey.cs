using CavController.Protocol;
using CavController.Vehicle.Piloting;

namespace CavController.Vehicle.Streets;

/// <summary>
/// One vehicle's way through a town. It decides when to ask each intersection, and looks out for what no controller
/// can see. Like <see cref="Crossing"/>, it has no I/O, clock or threads.
/// </summary>
/// <param name="tripPrefix">Trips are named by it and a count. It must be new for each journey of this vehicle.</param>
public sealed class Journey(string tripPrefix, VehicleOptions options)
{
    /// <summary>A share of its brakes.</summary>
    private const double FirmBraking = 0.9;

    private const int MaxKnownMotions = 16;

    /// <summary>The crossings whose end the controller has yet to confirm.</summary>
    private readonly List<Leg> legs = [];

    private readonly BoxedIn boxedIn = new(options);
    private readonly Jam jam = new(options);
    private readonly LampRule lamps = new();
    private int legsBegun;

    /// <summary>They take some work to find.</summary>
    private readonly Dictionary<MapMovement, (Motion Motion, Traits Traits)> motions = new(
        ReferenceEqualityComparer.Instance
    );

    /// <summary>Null while no intersection is near.</summary>
    private Pilot? pilot;

    /// <summary>The nearest intersection of the last period, and the traits that the pilot was made for.</summary>
    private (string Intersection, double Distance, Traits Traits) nearest;

    /// <summary>The decisions of the last period, for a trajectory; null if it drove by itself.</summary>
    private Func<Progress, double>? plannedSpeed;

    /// <summary>The trips that it has had to give up and start again.</summary>
    public int Restarts { get; private set; }

    /// <summary>Whether it has nothing more to say to any controller.</summary>
    public bool IsIdle => legs.Count == 0;

    /// <summary>The crossing that is under way there, if one is.</summary>
    public Crossing? CrossingAt(string intersection)
    {
        foreach (var leg in legs)
        {
            if (leg.IsOpen && leg.Intersection == intersection)
                return leg.Crossing;
        }

        return null;
    }

    /// <summary>The same as the other <c>Steer</c>, for a speed that is measured just now.</summary>
    public Guidance Steer(long now, double speed, IReadOnlyList<IRoadView> views) =>
        Steer(now, new Measurement(now, speed), views);

    /// <summary>Call it once a control period, and then <see cref="Send"/>.</summary>
    /// <param name="views">
    /// The intersections that are near on its route, in their order. Each stays in the list until the rear has left it,
    /// by more than the position error.
    /// </param>
    public Guidance Steer(long now, Measurement measured, IReadOnlyList<IRoadView> views)
    {
        foreach (var leg in legs)
            leg.IsInView = false;
        lamps.KeepOnly(views);
        Observe(now, measured, views);

        // Where it may have to give way by itself, it needs its usual gap.
        var isAsking = views.Count > 0 && views[0].Lamp is null && CrossingAt(views[0].Map.Id) is not null;
        var seeksGap = views.Count > 0 && views[0].MustChangeLane;
        var closesUp = jam.ShouldCloseUp(now, pilot?.Speed ?? measured.Speed) && (isAsking || seeksGap);

        var guidance = pilot is null
            ? new(GuidanceKind.OwnWay, double.PositiveInfinity)
            : SteerThrough(now, views, pilot, closesUp);
        foreach (var leg in legs)
            leg.EndIfOutOfView(views);
        return guidance with
        {
            GapAtRest = options.GapBehind(closesUp),
            KeepsLane =
                guidance.Kind == GuidanceKind.Cross
                || (pilot is not null && lamps.BindsToLane(views[0], MotionOn(views[0]).Motion, pilot.Speed)),
        };
    }

    /// <summary>
    /// The next five seconds, as they are planned for the nearest intersection after the last <c>Steer</c>. On its own
    /// way it has none.
    /// </summary>
    public IReadOnlyList<TrajectoryPoint> Trajectory() =>
        plannedSpeed is null || pilot is null ? [] : pilot.Trajectory(nearest.Distance, plannedSpeed);

    public void Receive(string intersection, Command command, long now)
    {
        foreach (var leg in legs)
        {
            if (leg.Intersection == intersection)
                leg.Crossing.Receive(command, now);
        }
    }

    /// <summary>Hands over the reports that are due. Go on calling it until <see cref="IsIdle"/>.</summary>
    /// <param name="send">Takes an intersection's id, and the report for it.</param>
    public void Send(long now, Action<string, Report> send)
    {
        for (var i = 0; i < legs.Count; i++)
        {
            var crossing = legs[i].Crossing;
            if (crossing.NextReport(now) is { } report)
                send(legs[i].Intersection, report);
            if (crossing.State != CrossingState.Done)
                continue;

            Restarts += crossing.Trips - 1;
            legs.RemoveAt(i--);
        }
    }

    /// <summary>
    /// Only a linked controller knows when the one before will let it through. Any other is asked once it is across
    /// that one, or has had to stop in it.
    /// </summary>
    private static bool MayAskFrom(IRoadView before, IRoadView next, double speed) =>
        MovementOf(next).From == before.Map.Id || before.DistanceToExit <= 0 || (before.Distance <= 0 && speed == 0);

    private static MapMovement MovementOf(IRoadView view) => view.Map.MovementOf(view.Movement);

    private void Observe(long now, Measurement measured, IReadOnlyList<IRoadView> views)
    {
        if (views.Count == 0)
        {
            pilot = null;
            return;
        }

        // Two sites may each have their own idea of its class.
        var view = views[0];
        var (motion, traits) = MotionOn(view);
        var isNewZone = nearest.Intersection != view.Map.Id;
        if (pilot is null || traits != nearest.Traits)
        {
            pilot = Pilot.For(motion, traits, options.ControlPeriod.TotalSeconds);
            legs.ForEach(leg => leg.Crossing.Pilot = pilot);
        }

        pilot.Observe(now, measured, view.Distance, isNewZone);
        nearest = (view.Map.Id, view.Distance, traits);
    }

    private Guidance SteerThrough(long now, IReadOnlyList<IRoadView> views, Pilot piloting, bool closesUp)
    {
        var (kind, wish) = (GuidanceKind.OwnWay, Wish.None);
        var mayEnter = false;
        var mayAsk = true;
        var next = views.FirstOrDefault(view => view.Distance > 0, views[^1]);
        boxedIn.Look(now, piloting.Speed, next, MotionOn(next).Motion);
        for (var i = 0; i < views.Count; i++)
        {
            var view = views[i];
            if (view.Lamp is not null)
                lamps.Look(view, CrossingAt(view.Map.Id), MotionOn(view).Motion, piloting, CanUseGreen(view));

            var mayAskHere = mayAsk && (i == 0 || MayAskFrom(views[i - 1], view, piloting.Speed));
            var leg = lamps.IsEntering(view) ? null : LegFor(view, mayAskHere);
            var onLeg = leg?.Steer(view, closesUp);
            var isOnItsOwn = leg is null || (view.Distance > 0 && LampRule.Applies(view, leg.Crossing));
            var isGranted = leg?.Crossing is { State: CrossingState.Granted, MayEnter: true };

            // The nearest intersection sets the pace. A later one can only keep it from running past its hold line.
            if (i > 0)
            {
                wish = wish.Within(isOnItsOwn ? OnItsOwn(view, piloting) : leg!.Limits);
            }
            else
            {
                (kind, wish) = isOnItsOwn ? (GuidanceKind.OwnWay, OnItsOwn(view, piloting)) : onLeg!.Value;
                plannedSpeed = isOnItsOwn ? null : leg!.PlannedSpeed;
                mayEnter = isGranted || lamps.LetsItGo(view);
            }

            mayAsk = isGranted || (lamps.IsEntering(view) && view.DistanceToExit <= 0);
        }

        if (boxedIn.IsRollingOn && next == views[0])
            (kind, wish) = (GuidanceKind.Approach, wish.Within(new(BoxedIn.Creep)) with { IsOnlyALimit = false });
        var isGridlocked = jam.IsGridlocked(now, next, CrossingAt(next.Map.Id), MotionOn(next).Traits.Length!.Value);
        return piloting.Follow(kind, wish) with
        {
            MayEnter = mayEnter,
            NeedsAnotherRoute = boxedIn.HasGivenUp || isGridlocked,
        };
    }

    /// <summary>From inside, or from the wrong lane, it would keep the lamps of others red.</summary>
    private bool CanUseGreen(IRoadView view) =>
        !view.MustChangeLane && !ExitRoom.IsFull(view, MotionOn(view).Traits.Length!.Value, options.GapAtRest);

    /// <summary>A leg is kept while the vehicle may ask, and in any case once it can no longer stop.</summary>
    private Leg? LegFor(IRoadView view, bool mayAsk)
    {
        Leg? current = null;
        foreach (var leg in legs)
            current = leg.IsFor(view) ? leg : current;

        // Where its way comes back to an intersection, two trips at once would look like two vehicles of one name.
        var isStillCrossing =
            current is null && legs.Exists(leg => leg.Intersection == view.Map.Id && leg.Crossing.Grant is not null);
        var wantsToAsk = (mayAsk && view.IsLinedUp && !isStillCrossing) || view.Distance <= 0;
        if (!wantsToAsk && current?.Crossing.IsCommitted != true)
            return null;
        if (current is null)
        {
            var crossing = new Crossing(view.Map, view.Movement, $"{tripPrefix}-{++legsBegun}", options, pilot);
            current = new(view.Map.Id, crossing, options);
            legs.Add(current);
        }

        current.IsInView = true;
        return current;
    }

    /// <summary>It counts on firm braking, so that the limit leaves it as free as can be to find its lane.</summary>
    private Wish OnItsOwn(IRoadView view, Pilot piloting)
    {
        var (motion, traits) = MotionOn(view);
        var planned = piloting.Planned(view.Distance);
        if (lamps.LetsItGo(view))
        {
            var forAmber =
                view.Distance > 0 ? LampRule.SpeedForAmber(view, motion, traits, piloting.Period) : Wish.None.Speed;
            var slowing = planned.Speed - (motion.ComfortableBraking * piloting.Period);
            return Lookout.OnGreen(view, motion, traits, piloting) with { Speed = Math.Max(forAmber, slowing) };
        }

        var braking = FirmBraking * motion.Braking;
        var line = boxedIn.LineFor(
            view,
            motion,
            runway: planned.Distance - (planned.Speed * planned.Speed / (2 * braking))
        );
        var speed = SpeedProfile.StoppingWithin(planned.Distance - line, planned.Speed, braking, piloting.Period);
        var wish = Stopping.Before(motion, piloting.Actual(view.Distance).Distance, speed) with { IsOnlyALimit = true };
        return wish.Within(Lookout.BeforeTheZone(view, motion, piloting));
    }

    private (Motion Motion, Traits Traits) MotionOn(IRoadView view)
    {
        var movement = MovementOf(view);
        if (!motions.TryGetValue(movement, out var known))
        {
            if (motions.Count >= MaxKnownMotions)
                motions.Clear();
            var traits = view.Map.TraitsOf(options.Class, options.Traits);
            motions[movement] = known = (view.Map.MotionOf(movement, traits), traits);
        }

        return known;
    }
}
