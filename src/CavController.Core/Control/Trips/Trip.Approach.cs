using CavController.Core.Control.Vehicles;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Core.Control.Trips;

// Where a trip is on its way to the conflict zone, how it will cross, and how soon it can enter.
internal abstract partial class Trip
{
    /// <summary>
    /// An earliest time moves up only by more than this, so that noise neither promises too much nor stirs the plan.
    /// </summary>
    private const long Noise = 500;

    /// <summary>Behind another vehicle, it is down to its crossing speed this long before its entry.</summary>
    private const long SettlingTime = 2000;

    /// <summary>What a start from rest loses behind another vehicle, while the gap opens.</summary>
    private const long StartUpLoss = 500;

    /// <summary>A forecast moves on in steps this long, so that waiting does not make a new plan at every tick.</summary>
    public const long ForecastStep = 1000;

    /// <summary>Metres a second up to which it counts as standing.</summary>
    protected const double Standing = 0.5;

    /// <summary>Up to this share of its movement's speed, it crawls.</summary>
    private const double CrawlingShare = 0.2;

    /// <summary>One that tells no speed is taken to queue once it is so many milliseconds behind its time.</summary>
    private const long QueuesAfter = 3000;

    /// <summary>Null if only the trip's end was heard, or the intersection no longer has its movement.</summary>
    public Profile? Profile { get; private set; }

    /// <summary>Only a stand-in if its path is unknown.</summary>
    public int MovementIndex => Profile!.MovementIndex;

    /// <summary>Null if its path is unknown.</summary>
    public int? KnownMovement => Profile!.Promise == Promise.Nothing ? null : MovementIndex;

    public Movement Movement => Profile!.Movement;

    public Motion Motion => Profile!.Motion;

    public WayOfCrossing Crossing => Profile!.Crossing;

    public long Lead => Profile!.Lead;

    public VehicleClass? Priority => Profile!.Priority;

    public bool IsEmergency => Priority?.IsEmergency == true;

    /// <summary>How it will cross. That follows its reports until it is granted.</summary>
    public Passage Passage { get; private set; }

    public Observation Seen { get; private set; }

    public bool IsStanding => Seen.Speed <= Standing;

    /// <summary>Whether it stands or crawls before the zone.</summary>
    public bool IsQueueing
    {
        get
        {
            if (!State.IsLive() || IsOverdue || Site.Now >= Grant?.Expected)
                return false;
            return Seen.SpeedIsAssumed
                ? Site.Now - Unhindered > QueuesAfter
                : Seen.Speed <= CrawlingShare * Movement.Speed;
        }
    }

    /// <summary>Or so near, that its position error may put it there.</summary>
    public bool SaysItIsInside => Seen.Distance < (Profile?.Motion.Drive.PositionError ?? 0);

    /// <summary>The milliseconds by which its entry may miss its slot.</summary>
    public int Tolerance => Profile?.Motion.Drive.Tolerance ?? Intersection.Tolerance;

    /// <summary>The entry time that its first report allowed. Delay counts from here.</summary>
    public long Unhindered { get; private set; }

    /// <summary>The entry time that its latest report allows.</summary>
    public long Earliest { get; private set; }

    /// <summary>The first entry that the plan may give it now.</summary>
    /// <param name="zoneFreeAt">A forecast of when those in its way that keep no time will have left.</param>
    public long FirstEntry(long zoneFreeAt)
    {
        if (KeepsTime)
            return FirstSlot(zoneFreeAt);

        // Only a forecast, which gives it its place in the order.
        var nextForecast = ((Site.Now / ForecastStep) + 1) * ForecastStep;
        return Math.Max(NeedsZoneFrom, Math.Max(nextForecast, zoneFreeAt));
    }

    /// <summary>A guess. With a grant it no longer reports, and is taken to drive evenly toward its slot.</summary>
    public double LikelyDistanceNow()
    {
        if (!IsHolder || !KeepsTime || State == TripState.Revoked)
            return Math.Max(0, Seen.Coasted(Site.Now, Motion.HoldLine));

        var entry = Grant!.Value.Expected;
        var shareLeft = (entry - Site.Now) / (double)Math.Max(1, entry - Seen.Time);
        return Math.Max(0, Seen.Distance * Math.Clamp(shareLeft, 0, 1));
    }

    /// <summary>Close behind another, it cannot rush the last stretch, and speeds up only as the gap opens.</summary>
    public long EarliestBehindAnother()
    {
        var earliest = Earliest;
        if (Motion.TopSpeed > Passage.Speed && Crossing.SlowsToEnter(Motion, Passage.Speed))
        {
            var lastStretch = Passage.Speed * SettlingTime / Milliseconds.PerSecond;
            var settled = Seen.Time + TimeToCover(Seen.Distance - lastStretch, Seen.Speed) + SettlingTime;
            earliest = Math.Max(earliest, settled);
        }

        var shareOfSpeedToGain = Math.Max(0, 1 - (Seen.Speed / Motion.TopSpeed));
        return earliest + (long)(StartUpLoss * shareOfSpeedToGain);
    }

    /// <summary>For one that keeps no time: from when the plan keeps the zone free for it.</summary>
    protected virtual long NeedsZoneFrom => Earliest;

    /// <summary>For one that keeps no time: the entry time of a grant that it gets now.</summary>
    protected abstract long ZoneEntry { get; }

    /// <summary>The <see cref="FirstEntry"/> of one that keeps time.</summary>
    protected virtual long FirstSlot(long zoneFreeAt) => Math.Max(Earliest, zoneFreeAt);

    /// <summary>It takes another movement, or says something new of itself.</summary>
    protected void Follow(Profile profile)
    {
        Profile = profile;
        CrossAt(Grant?.Speed ?? profile.Motion.CrossingSpeed);
    }

    protected void CrossAt(double speed)
    {
        Passage = Profile!.PassageAt(speed);
        IsPlanned = false;
    }

    /// <summary>It keeps its place in the order, but its separations change, so the plan must be made anew.</summary>
    protected void ChangeEntrySpeed(double speed)
    {
        Passage = Profile!.PassageAt(speed);
        Earliest = Seen.Time + TimeToCover(Seen.Distance, Seen.Speed);
        if (!IsPlanned)
            return;
        Site.Changes.NotePlanAffected();
        NoteAdviceChanged();
    }

    /// <param name="afresh">Nothing that it said before counts any more.</param>
    /// <returns>Whether its earliest time has moved up.</returns>
    protected virtual bool Observe(Observation seen, bool afresh)
    {
        Seen = seen;
        var earliest = seen.Time + TimeToCover(seen.Distance, seen.Speed);
        var isSooner = afresh || earliest < Earliest - Noise;
        Earliest = isSooner ? earliest : Math.Max(Earliest, earliest);
        return isSooner;
    }

    /// <summary>Takes up what the journal has. No stored time lies further ahead than a clock may.</summary>
    protected void Recall(Profile profile, Observation seen)
    {
        Follow(profile);
        Site.Gates.AllowForLead(profile.Lead, Site.Now);
        Observe(seen with { Time = Math.Min(seen.Time, Site.Now + Limits.ClockSkew) }, afresh: true);
    }

    protected void CountDelayFromNow() => Unhindered = Earliest;

    protected long TimeToCover(double distance, double speed)
    {
        var motion = Motion with { CrossingSpeed = Passage.Speed };
        return Milliseconds.FromSeconds(motion.SecondsToCover(Math.Max(0, distance), speed));
    }
}
