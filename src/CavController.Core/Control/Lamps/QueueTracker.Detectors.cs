using CavController.Protocol;

namespace CavController.Core.Control.Lamps;

// What the detectors say.
internal sealed partial class QueueTracker
{
    /// <summary>A detector has changed.</summary>
    public void Sense(DetectorState detector)
    {
        // On red, a second pulse at the stop line is no second vehicle.
        if (detector is { IsOccupied: false, IsBouncing: false } && (lamp.MayBeOpen || !detector.IsAtStopLine))
            Flow.CountPulse(detector);
        if (IsCrosswalk && detector.IsOccupied)
            pressedAt ??= clock.Now;

        if (detector is { IsAtStopLine: true, IsOccupied: true })
            NoteAtStopLine();
        else if (detector.IsAtStopLine)
            NoteLeaving(detector);
        else if (detector is { IsOccupied: true, IsBouncing: false })
            NotePassing(detector.Detector.Distance);
    }

    /// <summary>
    /// A queue does not reach back over a detector that stays free. Those thought to stand there were miscounted.
    /// </summary>
    private void ForgetThoseBeyondFreeDetectors()
    {
        foreach (var state in Detectors)
        {
            if (
                state is not { IsAtStopLine: false, IsOccupied: false, TellsQueue: true }
                || clock.Now - state.ChangedAt < LaneChange
            )
            {
                continue;
            }

            var place = state.Detector.Distance;
            queue.RemoveAll(queued =>
                queued is { Trip: null, WasConnected: false, IsReported: false, StandsForFault: false }
                && queued.Distance >= place - spacing
                && (queued.LastDetector == place || double.IsInfinity(queued.LastDetector))
                && clock.Now - queued.DueAt > LaneChange
            );
        }
    }

    /// <summary>For one that only a detector has shown so far, the next that must show it.</summary>
    private DetectorState? NextDetectorOf(Queued queued) =>
        queued is { Trip: null, WasConnected: false, IsReported: false } && double.IsFinite(queued.LastDetector)
            ? Detectors
                .Where(detector => detector.TellsQueue && detector.Detector.Distance < queued.LastDetector)
                .MaxBy(detector => detector.Detector.Distance)
            : null;

    private void NotePassing(double place)
    {
        var known = queue
            .Where(queued => queued.LastDetector > place && Math.Abs(queued.Distance - place) < ErrorOf(queued))
            .MinBy(queued => Math.Abs(queued.Distance - place));
        Pin(known ?? Add(place), place);
    }

    private void NoteAtStopLine()
    {
        var first = queue.Find(queued => queued.LastDetector > 0 || IsUnconnected(queued));
        var line = way.StopLine?.Distance ?? 0;
        var explains =
            first is not null && (IsUnconnected(first) || first.Distance < Math.Max(ErrorOf(first), line + spacing));
        MayHideDriver = false;
        reachedLineAt = clock.Now;
        onStopLine = explains ? first : Add(distance: 0);
        Pin(onStopLine, place: 0);
    }

    private void NoteLeaving(DetectorState detector)
    {
        // On red it is a button that was let go, or a call that must not be lost.
        var mayHaveEntered = lamp is { MayBeOpen: true, Shown: not (null or Aspect.Red) } && !IsCrosswalk;
        var isConnected = onStopLine is { Trip: not null } or { WasConnected: true };
        if (isConnected || (mayHaveEntered && onStopLine is not null))
            Flow.CountEntry(isConnected);
        Discharging?.CountVehicle();
        if (mayHaveEntered && !detector.IsBouncing)
            CountAsCrossed(onStopLine);
        if (onStopLine is { Trip: null } && mayHaveEntered)
        {
            queue.Remove(onStopLine);
            driverLeftAt = onStopLine.WasConnected ? driverLeftAt : clock.Now;
        }
        else if (onStopLine is { Trip: null } && !IsCrosswalk && clock.Now - reachedLineAt > LongestPulse)
        {
            // It has changed lane or turned on red, or the detector has lost it.
            queue.Remove(onStopLine);
            MayHideDriver = true;
        }

        onStopLine = null;
        leftAt = clock.Now;
    }

    private double ErrorOf(Queued queued) => PlaceError * spacing * (IsUnconnected(queued) ? UnconnectedError : 1);

    private void Pin(Queued? queued, double place)
    {
        queued?.LastDetector = place;
        queued?.StandsForFault = false;
        queued?.IsPresumedInQueue = false;
        if (queued is not { Trip: null })
            return;
        queued.Distance = place;
        queued.DueAt = ArrivalOf(queued);
        Sort();
    }

    private void ForgetThoseMissed(long elapsed)
    {
        foreach (var queued in queue)
        {
            var isMissed =
                NextDetectorOf(queued) is { IsOccupied: false } next && queued.Distance == next.Detector.Distance;
            queued.MissedFor = isMissed ? queued.MissedFor + elapsed : 0;
        }

        var isAnyLost = queue.RemoveAll(queued => queued.MissedFor > LaneChange) > 0;
        MayHideDriver = !lamp.IsOpen && (MayHideDriver || isAnyLost);
    }
}
