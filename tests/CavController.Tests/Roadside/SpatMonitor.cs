using System.Xml.Linq;
using CavController.Core.Intersections;
using CavController.Roadside.Messages;
using CavController.Roadside.Uper;
using CavController.Tests.Simulation;

namespace CavController.Tests.Roadside;

/// <summary>The rules that the USDOT's conflict monitor holds a J2735 SPaT to. Times are tenths of a second.</summary>
internal sealed class SpatMonitor(Intersection site)
{
    private const int Unknown = 36_001;
    private const string Red = "stop-And-Remain";

    private (int Revision, string Content, State[] States)? last;

    public HashSet<int> GroupsThatCleared { get; } = [];

    public static XElement Read(byte[] message)
    {
        var reader = new BitReader(message);
        reader.Bits(2 * BitReader.BitsPerByte);
        reader.Length();
        return SpatSchema.Spat.Read(reader, "spat").Descendants("IntersectionState").Single();
    }

    public void Hear(byte[] message, long now)
    {
        var spat = Read(message);
        var states = spat.Descendants("MovementEvent").Select(StateOf).ToArray();
        var (revision, content) = ((int)spat.Element("revision")!, $"{spat.Element("status")}{spat.Element("states")}");
        Require((int)spat.Element("timeStamp")! == now % 60_000, "the time is not that of sending");
        foreach (var (group, state) in states.Index())
        {
            Require(state.Min == Unknown || state.Min * 100L > now % 3_600_000, $"group {group} ends in the past");
            Require(!state.Clears || state.Min == state.Max, $"the clearance of group {group} has no fixed end");
            Require(
                !state.IsProtected || Crossing(group).All(other => !states[other].MayEnter),
                $"group {group} is not protected"
            );
            if (state.Clears)
                GroupsThatCleared.Add(group);
            if (last is var (_, _, before))
                CheckChange(group, before[group], state);
        }

        if (last is var (lastRevision, lastContent, _))
        {
            Require(
                revision == (lastRevision + (content == lastContent ? 0 : 1)) % 128,
                "the revision does not count the changes"
            );
        }
        last = (revision, content, states);
    }

    private static State StateOf(XElement movement)
    {
        var timing = movement.Element("timing")!;
        Require(timing.Element("startTime") is not null && timing.Element("nextTime") is not null, "a time is missing");
        var phase = movement.Element("eventState")!.Elements().Single().Name.LocalName;
        return new(phase, (int)timing.Element("minEndTime")!, (int)timing.Element("maxEndTime")!);
    }

    private static void CheckChange(int group, State before, State state)
    {
        var change = $"group {group} goes from {before} to {state}";
        if (before.Phase == state.Phase)
        {
            Require(state.Clears ? state == before : state.Min >= before.Min, change);
            return;
        }

        Require(!(before.Phase == Red && state.Clears), change);
        Require(!(before.IsGreen && state.Phase == Red), change);
        Require(!(before.Clears && state.MayEnter), change);
        Require(!(before.IsGreen && state.Clears && before.IsProtected != state.IsProtected), change);
    }

    private static void Require(bool holds, string otherwise)
    {
        if (!holds)
            throw new BrokenRuleException($"in the SPaT, {otherwise}");
    }

    private IEnumerable<int> Crossing(int index) =>
        from other in site.Signals!.Groups.Index()
        where other.Index != index
        where
            other.Item.Movements.Any(theirs =>
                site.Signals!.Groups[index].Movements.Any(own => site.Written(own, theirs) > 0)
            )
        select other.Index;

    private sealed record State(string Phase, int Min, int Max)
    {
        public bool IsGreen => Phase.EndsWith("Allowed", StringComparison.Ordinal);

        public bool Clears => Phase.EndsWith("clearance", StringComparison.Ordinal);

        public bool MayEnter => IsGreen || Clears;

        public bool IsProtected => Phase.StartsWith("protected", StringComparison.Ordinal);
    }
}
