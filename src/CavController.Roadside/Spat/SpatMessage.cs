using System.Xml.Linq;
using CavController.Core.Control.Lamps;
using CavController.Core.Intersections;
using CavController.Protocol;
using CavController.Roadside.Messages;

namespace CavController.Roadside.Spat;

/// <summary>Writes an intersection's SPaT, one message after another.</summary>
internal sealed class SpatMessage
{
    // The status is a row of flags. These say "traffic-dependent", and "failure mode, and no valid SPaT".
    private const string Working = "0000001000000000";
    private const string Failing = "0000000010000100";

    private readonly Intersection intersection;
    private readonly RoadsideStandard standard;
    private readonly RoadsideIdentity identity;
    private readonly SignalTimings timings;
    private readonly List<NamedGroup> groups;
    private string? lastContent;
    private int changes;

    public SpatMessage(Intersection intersection, RoadsideStandard standard)
    {
        this.intersection = intersection;
        this.standard = standard;
        identity = intersection.Roadside ?? new(ushort.TryParse(intersection.Id, out var id) ? id : 0);
        timings = new(intersection);

        var own = RoadsideIdentity.NumbersOf(timings.Signals.Groups)
            ?? [.. Enumerable.Range(1, timings.Signals.Groups.Count)];
        groups =
        [
            .. from number in identity.Groups ?? own
            let index = Array.IndexOf(own, number)
            select new NamedGroup(number, index < 0 ? null : index, index >= 0 && IsPermissive(index)),
        ];
    }

    /// <param name="lamps">By signal group.</param>
    /// <param name="now">In Unix milliseconds.</param>
    public byte[] Write(IReadOnlyList<LampOutlook> lamps, long now)
    {
        var time = DateTimeOffset.FromUnixTimeMilliseconds(now);
        var minuteOfTheYear = (int)(time.UtcDateTime - new DateTime(time.Year, 1, 1)).TotalMinutes;
        var status = lamps.Any(lamp => lamp.Aspect is null or Aspect.Dark) ? Failing : Working;
        var said = groups.ConvertAll(group =>
            group.Index is { } index ? group.Announcer.Next(lamps[index], now) : default
        );
        var state = new XElement(
            "IntersectionState",
            new XElement(
                "id",
                identity.Region is { } region ? new XElement("region", region) : null,
                new XElement("id", identity.Id)
            ),
            new XElement("revision", RevisionOf($"{status} {string.Join(' ', said)}")),
            new XElement("status", status),
            new XElement("moy", minuteOfTheYear),
            new XElement("timeStamp", now % TimeSpan.MillisecondsPerMinute),
            identity.EnabledLanes is { } lanes
                ? new XElement("enabledLanes", lanes.Select(lane => new XElement("LaneID", lane)))
                : null,
            new XElement("states", groups.Zip(said, StateOf))
        );
        var spat = new XElement(
            "SPAT",
            new XElement("timeStamp", minuteOfTheYear),
            new XElement("intersections", state)
        );
        return Frames.Write(standard, MessageKind.Spat, identity.Station ?? identity.Id, SpatSchema.Spat, spat);
    }

    private static XElement Mark(string name, long? time) =>
        new(name, (time % TimeSpan.MillisecondsPerHour / Announcer.MillisecondsPerMark) ?? SpatSchema.UnknownTime);

    private static string PhaseOf(Aspect? aspect, bool isPermissive) =>
        aspect switch
        {
            Aspect.Red => SpatSchema.Red,
            Aspect.Green or Aspect.Yield => isPermissive ? SpatSchema.PermissiveGreen : SpatSchema.ProtectedGreen,
            Aspect.Amber => isPermissive ? SpatSchema.PermissiveAmber : SpatSchema.ProtectedAmber,
            Aspect.Dark => SpatSchema.Dark,
            _ => SpatSchema.Unavailable,
        };

    /// <summary>In ETSI's profile it names the MAP that the SPaT belongs to. In J2735 it counts the SPaT's own changes.</summary>
    private int RevisionOf(string content)
    {
        if (standard == RoadsideStandard.Etsi)
            return identity.Revision;

        changes = content == lastContent ? changes : (changes + 1) % (RoadsideIdentity.MaxRevision + 1);
        lastContent = content;
        return changes;
    }

    /// <summary>
    /// Its traffic must look out for some that may cross its way. J2735's monitors allow no such traffic beside a
    /// protected movement, even if it gives way.
    /// </summary>
    private bool IsPermissive(int group)
    {
        var (own, arrows) = (timings.Signals.Groups[group].Movements, timings.Signals.Groups[group].Protected);
        var withoutLamp = Enumerable
            .Range(0, intersection.Movements.Count)
            .Where(movement => timings.GroupOf(movement) is null);
        var isCrossed = timings.Signals.GiveWays.Any(pair =>
            own.Contains(pair.To)
            && !arrows.Contains(pair.To)
            && (standard == RoadsideStandard.J2735 || intersection.Movements[pair.To].IsCrosswalk)
            && !(timings.GroupOf(pair.Movement) is { } turn && timings.Conflict(turn, group))
        );
        return timings.GivesWayToAny(group)
            || isCrossed
            || withoutLamp.Any(other => own.Any(movement => timings.IsUnresolved(movement, other)));
    }

    /// <summary>J2735's monitors want all four times, known or not. ETSI's receivers want none with a state that is unknown.</summary>
    private XElement StateOf(NamedGroup group, Announcement said)
    {
        var isJ2735 = standard == RoadsideStandard.J2735;
        var timing = new XElement(
            "timing",
            isJ2735 ? Mark("startTime", time: null) : null,
            Mark("minEndTime", said.MinEnd),
            Mark("maxEndTime", said.MaxEnd),
            isJ2735 ? Mark("nextTime", time: null) : null
        );
        var phase = new XElement("eventState", new XElement(PhaseOf(said.Aspect, group.IsPermissive)));
        var hasTiming = isJ2735 || said.Aspect is not (null or Aspect.Dark);
        return new(
            "MovementState",
            new XElement("signalGroup", group.Number),
            new XElement("state-time-speed", new XElement("MovementEvent", phase, hasTiming ? timing : null))
        );
    }

    /// <param name="Index">Its place among the file's groups; null if the MAP has it, and the file does not.</param>
    private sealed record NamedGroup(int Number, int? Index, bool IsPermissive)
    {
        public Announcer Announcer { get; } = new();
    }
}
