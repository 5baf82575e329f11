using System.Xml.Linq;
using CavController.Core.Control.Lamps;
using CavController.Core.Intersections;
using CavController.Protocol;
using CavController.Roadside.Messages;

namespace CavController.Roadside.Spat;

/// <summary>Writes an intersection's SPaT.</summary>
internal sealed class SpatMessage(Intersection intersection, RoadsideStandard standard)
{
    private const int MillisecondsPerMark = 100;

    // The status is a row of flags. These say "traffic-dependent", and "failure mode, and no valid SPaT".
    private const string Working = "0000001000000000";
    private const string Failing = "0000000010000100";

    private readonly RoadsideIdentity identity = intersection.Roadside
        ?? new(ushort.TryParse(intersection.Id, out var number) ? number : 0);

    private readonly int[] groupNumbers = RoadsideIdentity.NumbersOf(intersection.Signals!.Groups)
        ?? [.. Enumerable.Range(1, intersection.Signals.Groups.Count)];
    private readonly SignalTimings timings = new(intersection);

    /// <param name="lamps">By signal group.</param>
    /// <param name="now">In Unix milliseconds.</param>
    public byte[] Write(IReadOnlyList<LampOutlook> lamps, long now)
    {
        var time = DateTimeOffset.FromUnixTimeMilliseconds(now);
        var minuteOfTheYear = (int)(time.UtcDateTime - new DateTime(time.Year, 1, 1)).TotalMinutes;
        var state = new XElement(
            "IntersectionState",
            new XElement(
                "id",
                identity.Region is { } region ? new XElement("region", region) : null,
                new XElement("id", identity.Id)
            ),
            new XElement("revision", identity.Revision),
            new XElement("status", lamps.Any(lamp => lamp.Aspect is null or Aspect.Dark) ? Failing : Working),
            new XElement("moy", minuteOfTheYear),
            new XElement("timeStamp", now % TimeSpan.MillisecondsPerMinute / MillisecondsPerMark * MillisecondsPerMark),
            new XElement("states", lamps.Select(StateOf))
        );
        var spat = new XElement(
            "SPAT",
            new XElement("timeStamp", minuteOfTheYear),
            new XElement("intersections", state)
        );
        return Frames.Write(standard, MessageKind.Spat, identity.Station ?? identity.Id, SpatSchema.Spat, spat);
    }

    /// <summary>Its traffic must look out for some that may cross its way.</summary>
    private bool IsPermissive(int group)
    {
        var own = timings.Signals.Groups[group].Movements;
        var withoutLamp = Enumerable
            .Range(0, intersection.Movements.Count)
            .Where(movement => timings.GroupOf(movement) is null);
        return timings.GivesWayToAny(group)
            || timings.Signals.GiveWays.Any(pair =>
                own.Contains(pair.To) && intersection.Movements[pair.To].IsCrosswalk
            )
            || withoutLamp.Any(other => own.Any(movement => timings.IsUnresolved(movement, other)));
    }

    private XElement StateOf(LampOutlook lamp, int group)
    {
        // Rounded down, since the time is a promise. So is the message's own, or this might seem to be of the next hour.
        var mark = lamp.LastsUntil % TimeSpan.MillisecondsPerHour / MillisecondsPerMark;
        var timing = lamp.Aspect is null or Aspect.Dark
            ? null
            : new XElement("timing", new XElement("minEndTime", mark));
        var phase = new XElement("eventState", new XElement(PhaseOf(lamp.Aspect, group)));
        return new(
            "MovementState",
            new XElement("signalGroup", groupNumbers[group]),
            new XElement("state-time-speed", new XElement("MovementEvent", phase, timing))
        );
    }

    private string PhaseOf(Aspect? aspect, int group) =>
        aspect switch
        {
            Aspect.Red => SpatSchema.Red,
            Aspect.Green when !IsPermissive(group) => SpatSchema.ProtectedGreen,
            Aspect.Green or Aspect.Yield => SpatSchema.PermissiveGreen,
            Aspect.Amber => IsPermissive(group) ? SpatSchema.PermissiveAmber : SpatSchema.ProtectedAmber,
            Aspect.Dark => SpatSchema.Dark,
            _ => SpatSchema.Unavailable,
        };
}
