using CavController.Core.Interlock;
using CavController.Core.Intersections;

namespace CavController.Core.Control.Lamps;

/// <summary>A signal group's lamps in the interlock, with who waits for them and who may be inside.</summary>
internal sealed class GroupLamp : Lamp
{
    private readonly SignalTimings timings;
    private readonly Interlocking interlock;

    public GroupLamp(int index, SignalTimings timings, Interlocking interlock)
        : base(index, timings.Signals.Groups[index], interlock)
    {
        this.timings = timings;
        this.interlock = interlock;
        IsForPeople = timings.IsForPeople(index);
        ShortestRed = timings.ShortestRed(index);
    }

    /// <summary>In the interlock, this stands for those whom a detector shows in the conflict zone.</summary>
    public object Occupants { get; } = new();

    /// <inheritdoc cref="SignalTimings.IsForPeople"/>
    public bool IsForPeople { get; }

    /// <inheritdoc cref="SignalTimings.ShortestRed"/>
    public int ShortestRed { get; }

    /// <summary>For people: the groups whose drivers turn into their way, and give way to them.</summary>
    public List<GroupLamp> Turns { get; } = [];

    /// <summary>A detector shows somebody on its way across, whoever that is.</summary>
    public bool ShowsSomebodyInside { get; set; }

    /// <summary>One of its drivers is in the zone, or would enter on green.</summary>
    public bool IsUnderWay { get; set; }

    /// <summary>For people: they would step out in front of a driver who is about to turn.</summary>
    public bool WaitsForTurn => Turns.Exists(turn => turn is { HasConsent: true, IsUnderWay: true });

    /// <summary>Its green is over, and somebody may still be on its way across.</summary>
    public bool IsOccupied => interlock.HoldOf(Occupants) is not null;

    /// <summary>The same, and no traffic that passes by right could explain it.</summary>
    public bool IsSurelyOccupied { get; set; }

    /// <summary>When its oldest call came; null if none waits.</summary>
    public long? CalledAt { get; set; }

    /// <summary>Its drivers give way and have found no gap, so its green is not shared with those that they give way to.</summary>
    public bool NeedsOwnGreen { get; set; }

    /// <summary>For how long its lamps are known to have shown this green.</summary>
    public long? GreenFor => IsOpen ? Now - ObeyedAt : null;

    /// <summary>
    /// Whether the two cannot have green together: they conflict, one needs a green of its own, or one turns across
    /// oncoming traffic into the other's people.
    /// </summary>
    public bool Excludes(GroupLamp other) =>
        timings.Conflict(Index, other.Index) || IsKeptApartFrom(other) || other.IsKeptApartFrom(this);

    /// <summary>From its red to the next one's green.</summary>
    public int ClearanceTo(GroupLamp next) => HeadStartOn(next) ?? timings.Clearance(Index, next.Index);

    /// <summary>Whether its last green holds the next up no longer.</summary>
    public bool IsClearFor(GroupLamp next) =>
        HeadStartOn(next) is { } headStart ? RedSince + headStart <= Now : IsClearAt(Now, ClearanceTo(next));

    /// <summary>Whether its green may have to end for the next to begin.</summary>
    public bool Bars(GroupLamp next) => next != this && (Excludes(next) || next.Turns.Contains(this));

    /// <summary>Whether nobody can have come in on its lamps within so many milliseconds before an instant.</summary>
    public bool IsClearAt(long time, int clearance) => !IsOccupied && RedSince + clearance <= time;

    /// <summary>When it would be known to be red, if its green were ended as soon as it may be.</summary>
    public long ForecastRed()
    {
        if (IsOpen)
        {
            var endsAt = Priorities.Where(lamp => lamp.IsOpen).Append(this).Max(EndOfMinGreen);
            return Math.Max(Now, endsAt) + Group.Amber + (2 * RoundTrip);
        }

        if (Told == Protocol.Aspect.Amber)
            return Math.Max(Now, (ObeyedAt ?? ToldAt + RoundTrip) + Group.Amber) + RoundTrip;
        return RedSince ?? ShownRedAt ?? Now + RoundTrip;

        static long EndOfMinGreen(Lamp lamp) => (lamp.ObeyedAt ?? lamp.ToldAt + RoundTrip) + lamp.Group.MinGreen;
    }

    private bool IsKeptApartFrom(GroupLamp other) =>
        timings.HeadStart(other.Index, Index) is not null
        || (NeedsOwnGreen && other != this && timings.GivesWay(Index, other.Index));

    /// <summary>A turn's own green waits for the last of the people.</summary>
    private int? HeadStartOn(GroupLamp turn) => turn.NeedsOwnGreen ? null : timings.HeadStart(Index, turn.Index);
}
