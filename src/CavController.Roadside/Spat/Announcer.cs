using CavController.Core.Control.Lamps;
using CavController.Protocol;

namespace CavController.Roadside.Spat;

/// <summary>What a SPaT says of one signal group. Times are Unix milliseconds in whole tenths of a second; null if unknown.</summary>
/// <param name="Aspect">Null if it is not known.</param>
internal readonly record struct Announcement(Aspect? Aspect, long? MinEnd = null, long? MaxEnd = null);

/// <summary>
/// Keeps one group's announcements in the order that receivers and monitors expect. The cabinet's word comes a little
/// late, or may skip a state, and that must not show as an impossible change.
/// </summary>
internal sealed class Announcer
{
    public const int MillisecondsPerMark = 100;

    private Announcement last;

    public Announcement Next(LampOutlook outlook, long now)
    {
        // An end is a promise, and so is rounded down. But it never lies in the past.
        var soonest = RoundedDown(now) + MillisecondsPerMark;
        var end = Math.Max(soonest, RoundedDown(outlook.LastsUntil));
        var wasGreen = last.Aspect?.MeansGo() == true;
        return last = (last.Aspect, outlook.Aspect) switch
        {
            (_, null or Aspect.Dark) => new(outlook.Aspect),

            // An amber ends when it was said to. The lamp follows within a moment.
            (Aspect.Amber, Aspect.Amber) when last.MaxEnd <= now => new(Aspect.Red, soonest),
            (Aspect.Amber, Aspect.Amber) => last,
            (Aspect.Red, Aspect.Amber) => new(Aspect.Red, Later(soonest)),
            (_, Aspect.Amber) => outlook.LastsUntil > now ? new(Aspect.Amber, end, end) : new(Aspect.Amber),

            (_, Aspect.Red) when wasGreen => new(Aspect: null),
            (Aspect.Amber, Aspect.Green or Aspect.Yield) => new(Aspect: null),
            _ => new(outlook.Aspect, last.Aspect == outlook.Aspect ? Later(end) : end),
        };

        // Only a jump of the clock can put an earlier promise so far ahead.
        long Later(long time) =>
            last.MinEnd is { } promised && promised < now + Limits.ReportAge ? Math.Max(time, promised) : time;
    }

    private static long RoundedDown(long time) => time / MillisecondsPerMark * MillisecondsPerMark;
}
