using CavController.Core.Control.Lamps;
using CavController.Core.Control.State;
using CavController.Core.Control.Trips;
using CavController.Core.Interlock;
using CavController.Protocol;

namespace CavController.Core.Control.Evidence;

/// <summary>
/// Judges the cabinet: are its messages fresh and in order, and do its lamps show what they were told? A message that
/// is not believed is counted, and changes nothing.
/// </summary>
internal sealed class CabinetEvidence(IntersectionState site, TripRegistry trips, SenderRecords senders)
{
    private const string StateSender = $"{Topics.Signals}/{Topics.StateLeaf}";

    /// <summary>How long the lamps must be right again, so that a fault that comes and goes stays in the status.</summary>
    private const long Probation = Cadence.CabinetSilence;

    /// <summary>The share of a late state's lateness that still counts at the next state.</summary>
    private const double LatenessKept = 0.95;

    private readonly SignalBoard board = site.Signals;
    private readonly Dictionary<string, DetectorState> detectors = site.Signals.Detectors.ToDictionary(state =>
        state.Detector.Id
    );

    private long heardAt = site.Now;
    private long? latestTime;
    private long wrongAt;
    private bool isSilent;

    /// <summary>Why its last state was not believed, if it was not.</summary>
    private Cause? lastFlaw;

    /// <param name="isCommanded">If not, the cabinet is ending its greens by itself, and cannot disobey.</param>
    public void Receive(LampsShown shown, bool isCommanded)
    {
        var (time, aspects) = shown.State;
        if ((FaultInTime(time, shown.ReceivedAt, latestTime) ?? FaultInGroups(aspects)) is { } flaw)
        {
            senders.Count(StateSender, flaw);
            lastFlaw = flaw == Cause.Overtaken ? lastFlaw : flaw;
            return;
        }

        var wasSilent = isSilent;
        (isSilent, lastFlaw) = (false, null);
        heardAt = site.Now;
        latestTime = time;
        board.Lateness = Math.Max(shown.ReceivedAt - time - Lamp.RoundTrip, (long)(board.Lateness * LatenessKept));
        Cause? fault = null;
        foreach (var lamp in board.Lamps)
        {
            var aspect = aspects[lamp.Group.Id];
            var obeys = lamp.Show(aspect, time) || (!isCommanded && lamp.MayBeOpen);
            if (lamp is { StaysRed: true, RedSince: null })
                site.Interlock.Release(lamp, new Proof(Grounds.HasLeft, lamp.ShownRedAt!.Value));
            if (aspect == Aspect.Dark)
                fault = new(Reasons.Dark, $"The lamps of group {Ids.Quote(lamp.Group.Id)} are dark.");
            else if (!obeys)
                fault ??= Disobedience(lamp, aspect);
            if (!obeys && isCommanded)
                lamp.EndUntoldGreen();
        }

        if (fault is not null)
            StopTraffic(fault);
        else if (wasSilent || site.Now - wrongAt >= Probation)
            site.NoteCabinet(fault: null);
    }

    /// <returns>The detector, if its reading has changed.</returns>
    public DetectorState? Receive(Detected detected)
    {
        var (id, reading, receivedAt) = detected;
        var flaw = detectors.TryGetValue(id, out var detector)
            ? FaultInTime(reading.Time, receivedAt, detector.ReadAt)
            : new(Reasons.UnknownDetector, "The intersection has no such detector; the map lists them.");
        if (flaw is null)
            return detector!.Read(reading) ? detector : null;

        senders.Count($"{Topics.Detectors}/{id}", flaw);
        return null;
    }

    /// <summary>Whether nothing that can be believed has come for too long. It is true once for each silence.</summary>
    public bool HasFallenSilent()
    {
        // While our own connection is down, the silence is not the cabinet's.
        if (!site.Gates.IsConnected || site.Now - heardAt <= Cadence.CabinetSilence)
            return false;

        site.NoteCabinet(
            lastFlaw is { } flaw
                ? new(flaw.Reason, $"The cabinet's state is not believed. {flaw.Detail}")
                : new(Reasons.Silent, "The cabinet is silent, so what its lamps show is unknown.")
        );
        var isNew = !isSilent;
        (isSilent, latestTime) = (true, null);
        return isNew;
    }

    /// <param name="elapsed">Milliseconds since the last call.</param>
    public void CheckDetectors(long elapsed)
    {
        foreach (var state in site.Gates.IsConnected ? board.Detectors : [])
        {
            var wasDismissed = state.IsDismissed;
            if (state.Check(elapsed, isGreen: board.Lamps[state.Detector.Group].GreenFor is not null))
                Announce(state);
            if (wasDismissed && !state.IsDismissed)
                site.Changes.StoreIntersection();
        }
    }

    public void StartAfresh()
    {
        heardAt = wrongAt = site.Now;
        latestTime = null;
    }

    private static Cause Disobedience(GroupLamp lamp, Aspect shown) =>
        new(
            Reasons.Disobedient,
            $"The cabinet shows {shown.ToString().ToLowerInvariant()} for group {Ids.Quote(lamp.Group.Id)}, "
                + "which is not what it was told."
        );

    private void Announce(DetectorState state)
    {
        site.Output.StatusChanged = true;

        // A silent cabinet is one fault, not one for each of its detectors. Those may be missed a moment before it is.
        var hasMissedHeartbeat = site.Now - heardAt > Cadence.CabinetHeartbeat + Cadence.Repeat;
        if (state.Fault is not { } fault || isSilent || (fault == Reasons.Silent && hasMissedHeartbeat))
            return;
        var isInZone = fault == Reasons.Chattering && state.Detector.IsInZone;
        var effect = isInZone ? "holds the zone only while its pulses run together" : "counts as calling";
        site.Output.WarnOfLasting($"Detector {Ids.Quote(state.Detector.Id)} is {fault}, and {effect}.");
    }

    /// <summary>Drivers go by the lamps, so they may now be anywhere.</summary>
    private void StopTraffic(Cause fault)
    {
        wrongAt = site.Now;
        site.NoteCabinet(fault);
        foreach (var trip in trips.Live.Where(trip => trip.IsYetToEnter))
            trip.Revoke(Reasons.Cabinet);
    }

    private Cause? FaultInTime(long time, long receivedAt, long? latest)
    {
        if (time > Math.Min(receivedAt, site.Now) + Limits.ClockSkew)
            return new(Reasons.Clock, $"Its clock is more than {Limits.ClockSkew} ms ahead of the controller's.");
        if (time < receivedAt - Limits.Lateness)
            return new(Reasons.Clock, "Its time is old: the cabinet's clock is behind, or not in Unix milliseconds.");
        return time < latest ? Cause.Overtaken : null;
    }

    private Cause? FaultInGroups(IReadOnlyDictionary<string, Aspect> aspects)
    {
        if (Array.Find(board.Lamps, lamp => !aspects.ContainsKey(lamp.Group.Id)) is { } missing)
            return new(Reasons.Malformed, $"It does not say what group {Ids.Quote(missing.Group.Id)} shows.");
        if (aspects.Values.Any(aspect => !Enum.IsDefined(aspect)))
            return new(Reasons.Malformed, "A group shows more than one aspect.");

        var unknown = aspects.Keys.Except(board.Lamps.Select(lamp => lamp.Group.Id)).FirstOrDefault();
        return unknown is null ? null : new(Reasons.UnknownGroup, $"There is no group {Ids.Quote(unknown)}.");
    }
}
