using CavController.Protocol;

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

    /// <summary>The crossings whose end the controller has yet to confirm.</summary>
    private readonly List<Leg> legs = [];

    private readonly BoxedIn boxedIn = new(options);
    private readonly Jam jam = new();
    private readonly LampRule lamps = new();
    private int legsBegun;

    /// <summary>Of the last movement that it had to stop for by itself. It takes some work to find.</summary>
    private (MapMovement Movement, Motion Motion)? unasked;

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

    /// <summary>Call it once a control period, and then <see cref="Send"/>.</summary>
    /// <param name="views">
    /// The intersections that are near on its route, in their order. Each stays in the list until the rear has left it.
    /// </param>
    public Guidance Steer(long now, double speed, IReadOnlyList<IRoadView> views)
    {
        foreach (var leg in legs)
            leg.IsInView = false;

        // Where it may have to give way by itself, it needs its usual gap.
        var isAsking = views.Count > 0 && views[0].Lamp is null && CrossingAt(views[0].Map.Id) is not null;
        var closesUp = jam.ShouldCloseUp(now, speed) && isAsking;

        lamps.KeepOnly(views);

        var guidance = new Guidance(GuidanceKind.OwnWay, double.PositiveInfinity);
        var mayAsk = true;
        for (var i = 0; i < views.Count; i++)
        {
            var view = views[i];
            if (view.Lamp is not null)
                lamps.Look(view, CrossingAt(view.Map.Id), MotionOn(view), speed);

            var mayAskHere = mayAsk && (i == 0 || MayAskFrom(views[i - 1], view, speed));
            var leg = lamps.IsEntering(view) ? null : LegFor(view, mayAskHere);
            var onLeg = leg?.Steer(now, speed, view, closesUp);
            var isOnItsOwn = leg is null || (view.Distance > 0 && LampRule.Applies(view, leg.Crossing));
            var own = isOnItsOwn ? OnItsOwn(view, speed) : onLeg!.Value;

            // The nearest intersection sets the pace. A later one can only keep it from running past its hold line.
            var limit = isOnItsOwn ? own.Speed : leg!.Limit;
            guidance = i == 0 ? own : guidance with { Speed = Math.Min(guidance.Speed, limit) };
            mayAsk =
                leg?.Crossing.State == CrossingState.Granted || (lamps.IsEntering(view) && view.DistanceToExit <= 0);
        }

        foreach (var leg in legs)
            leg.EndIfOutOfView();
        if (views.Count > 0 && boxedIn.ShouldRollOn(now, speed, views[0]))
            guidance = new(GuidanceKind.Approach, Math.Min(guidance.Speed, BoxedIn.Creep));
        return guidance with
        {
            GapAtRest = options.GapBehind(closesUp),
            KeepsLane = guidance.Kind == GuidanceKind.Cross || (views.Count > 0 && lamps.BindsToLane(views[0])),
        };
    }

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

    /// <summary>A leg is kept while the vehicle may ask, and in any case once it can no longer stop.</summary>
    private Leg? LegFor(IRoadView view, bool mayAsk)
    {
        Leg? current = null;
        foreach (var leg in legs)
            current = leg.IsFor(view) ? leg : current;

        var wantsToAsk = (mayAsk && view.IsLinedUp) || view.Distance <= 0;
        if (!wantsToAsk && current?.Crossing.IsCommitted != true)
            return null;
        if (current is null)
        {
            current = new(view, $"{tripPrefix}-{++legsBegun}", options);
            legs.Add(current);
        }

        current.IsInView = true;
        return current;
    }

    /// <summary>It counts on firm braking, so that the limit leaves it as free as can be to find its lane.</summary>
    private Guidance OnItsOwn(IRoadView view, double speed)
    {
        if (lamps.LetsItGo(view))
            return new(GuidanceKind.OwnWay, double.PositiveInfinity);

        var motion = MotionOn(view);
        var period = options.ControlPeriod.TotalSeconds;
        var toHoldLine = view.Distance - motion.HoldLine;
        return new(
            GuidanceKind.OwnWay,
            SpeedProfile.StoppingWithin(toHoldLine, speed, FirmBraking * motion.Braking, period)
        );
    }

    private Motion MotionOn(IRoadView view)
    {
        var movement = MovementOf(view);
        if (!ReferenceEquals(unasked?.Movement, movement))
            unasked = (movement, view.Map.MotionOf(movement, view.Map.TraitsOf(options.Class, options.Traits)));
        return unasked.Value.Motion;
    }
}
