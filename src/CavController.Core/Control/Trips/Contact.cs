using CavController.Core.Control.State;
using CavController.Protocol;

namespace CavController.Core.Control.Trips;

/// <summary>When a trip's road user was last heard, and last told anything.</summary>
/// <param name="patience">How long it may go unheard before it counts as silent.</param>
internal sealed class Contact(StepClock clock, long patience)
{
    /// <summary>A vehicle that pauses so long is heard again before it counts as silent, even through a backlog.</summary>
    public const int ShortQuiet = 3500;

    private const long Never = long.MinValue / 2;

    public long Patience => patience;

    /// <summary>When its latest fresh report came.</summary>
    public long HeardAt { get; private set; } = Never;

    /// <summary>When its latest report came, believed or not.</summary>
    public long SpokeAt { get; private set; } = Never;

    public long ToldAt { get; private set; } = Never;

    /// <summary>It was told that it need not speak before then.</summary>
    public long QuietUntil { get; private set; } = Never;

    /// <summary>Whether it may be silent only because it was told to be. Its next report may take a while to come.</summary>
    public bool IsExcused => clock.Now < QuietUntil + Cadence.Heartbeat;

    public bool IsSilent => clock.Now - HeardAt > patience;

    /// <summary>Whether reports still come, if only stale ones.</summary>
    public bool IsSpeaking => clock.Now - SpokeAt <= patience;

    public void NoteHeard()
    {
        HeardAt = clock.Now;
        NoteSpoke();
    }

    public void NoteSpoke()
    {
        SpokeAt = clock.Now;
        QuietUntil = Never;
    }

    public void NoteTold() => ToldAt = clock.Now;

    public void AllowQuiet(long until) => QuietUntil = until;

    /// <summary>It counts as silent from now on, until it is heard again.</summary>
    public void FallSilent()
    {
        HeardAt = Math.Min(HeardAt, clock.Now - patience - 1);
        SpokeAt = HeardAt;
        QuietUntil = Never;
    }

    public void FollowClockJump(long jump)
    {
        HeardAt += jump;
        SpokeAt += jump;
        ToldAt += jump;
        QuietUntil += jump;
    }
}
