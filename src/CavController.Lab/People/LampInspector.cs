using CavController.Core;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Lab.People;

/// <summary>
/// Watches lamps as a signal engineer would, and lists each rule that they break. It reads only the intersection's file,
/// and shares no code with what switches them. Times are milliseconds.
/// </summary>
internal sealed class LampInspector
{
    private const long LongAgo = long.MinValue / 2;

    /// <summary>No more findings are kept.</summary>
    private const int MaxListed = 20;

    private readonly Intersection site;
    private readonly Signals signals;
    private readonly Head[] heads;

    public LampInspector(Intersection site)
    {
        this.site = site;
        signals = site.Signals!;
        heads = [.. signals.Groups.Select(group => new Head(group))];
    }

    public List<string> Findings { get; } = [];

    /// <summary>Call it at each change, or more often.</summary>
    /// <param name="aspectOf">By a group's place in the file.</param>
    public void Look(long now, Func<int, Aspect> aspectOf)
    {
        var changed = new List<(Head Head, Colour Before, long Lasted)>();
        foreach (var (index, head) in heads.Index())
        {
            var colour = aspectOf(index) switch
            {
                Aspect.Green or Aspect.Yield => Colour.Green,
                Aspect.Amber => Colour.Amber,
                _ => Colour.Red,
            };
            if (colour == head.Colour)
                continue;
            changed.Add((head, head.Colour, now - head.Since));
            (head.Colour, head.Since) = (colour, now);
        }

        foreach (var (head, before, lasted) in changed)
        {
            CheckSequence(head, before, lasted);
            foreach (var other in heads.Where(other => other != head))
            {
                if (head.Colour == Colour.Green)
                    CheckStart(head, other, now);
                else if (before == Colour.Green && other.Colour == Colour.Green && GivesWay(head, other))
                    Note($"{head} ends while {other}, which it gives way to, stays green: a yellow trap");
            }
        }
    }

    private void CheckSequence(Head head, Colour before, long lasted)
    {
        var group = head.Group;
        var (next, least) = before switch
        {
            Colour.Green => (group.Amber > 0 ? Colour.Amber : Colour.Red, group.MinGreen),
            Colour.Amber => (Colour.Red, group.Amber),
            _ => (Colour.Green, group.MinRed),
        };
        if (head.Colour != next)
            Note($"{head} goes from {NameOf(before)} to {NameOf(head.Colour)}");
        else if (lasted < least)
            Note($"{head} shows {NameOf(before)} for only {Milliseconds.AsSeconds(lasted)} s");
    }

    private void CheckStart(Head head, Head other, long now)
    {
        foreach (var (own, theirs) in Meetings(head, other))
        {
            var mayJoinIn =
                GivesWay(head, own, theirs) || (other.Colour == Colour.Green && GivesWay(other, theirs, own));
            var redFor = other.Colour == Colour.Red ? now - other.Since : -1;
            if (mayJoinIn || redFor >= ClearanceOf(theirs, own))
                continue;

            var when =
                redFor < 0
                    ? $"while {other} is {NameOf(other.Colour)}"
                    : $"{Milliseconds.AsSeconds(redFor)} s after the red of {other}";
            Note($"{head} gets green {when}");
            return;
        }
    }

    /// <summary>People need the time to walk across, whatever is written.</summary>
    private double ClearanceOf(int first, int next)
    {
        var written = site.WrittenAfterRed(first, next) ?? site.Written(first, next);
        if (site.Movements[first] is not { IsCrosswalk: true } crosswalk)
            return written;

        var timeToWalk = (crosswalk.Track?.Length ?? 0) / signals.WalkingSpeed * Milliseconds.PerSecond;
        return Math.Max(timeToWalk, Math.Max(written, site.Written(first, next)));
    }

    private IEnumerable<(int Own, int Theirs)> Meetings(Head head, Head other) =>
        from own in head.Group.Movements
        from theirs in other.Group.Movements
        where site.Movements[own].Lane != site.Movements[theirs].Lane && site.Written(theirs, own) > 0
        select (own, theirs);

    private bool GivesWay(Head head, Head other) =>
        Meetings(head, other).Any(pair => GivesWay(head, pair.Own, pair.Theirs));

    private bool GivesWay(Head head, int own, int theirs) =>
        signals.GiveWays.Contains(new(own, theirs)) && !head.Group.Protected.Contains(own);

    private static string NameOf(Colour colour) => colour.ToString().ToLowerInvariant();

    private void Note(string finding)
    {
        if (Findings.Count < MaxListed)
            Findings.Add(finding);
    }

    private enum Colour
    {
        Red,
        Amber,
        Green,
    }

    private sealed class Head(SignalGroup group)
    {
        public SignalGroup Group => group;

        public Colour Colour { get; set; }

        public long Since { get; set; } = LongAgo;

        public override string ToString() => $"group {Ids.Quote(group.Id)}";
    }
}
