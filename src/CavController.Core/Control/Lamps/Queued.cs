using CavController.Core.Control.Trips;

namespace CavController.Core.Control.Lamps;

/// <summary>Somebody on the way to a lamp: a connected trip, or one that detectors or reports have shown.</summary>
internal sealed class Queued
{
    /// <summary>Null for one that is not connected.</summary>
    public Trip? Trip { get; set; }

    /// <summary>The best guess of its distance to the conflict zone.</summary>
    public double Distance { get; set; }

    /// <summary>When it would have reached the stop line with nobody in its way.</summary>
    public long DueAt { get; set; }

    /// <summary>The distance of the last detector that it has reached.</summary>
    public double LastDetector { get; set; } = double.PositiveInfinity;

    /// <summary>For how many milliseconds it has been due at its next detector, which has not shown it.</summary>
    public long MissedFor { get; set; }

    /// <summary>A connected vehicle has seen it.</summary>
    public bool IsReported { get; set; }

    /// <summary>It is only presumed, for as long as a detector is at fault.</summary>
    public bool StandsForFault { get; set; }

    /// <summary>It has ended its trip, to go by the lamp. Other vehicles do not report it as unconnected.</summary>
    public bool WasConnected { get; set; }

    /// <summary>The time of its trip's last report whose neighbours have been taken in.</summary>
    public long ReportedAt { get; set; }

    /// <summary>It gets no slot, and waits for its group's green.</summary>
    public bool NeedsGreen { get; set; }

    /// <summary>The same as it was first seen. Its delay counts from here.</summary>
    public long FirstDueAt { get; set; }

    /// <summary>Nothing has shown it. It is taken to have joined a queue that reaches past the last detector.</summary>
    public bool IsPresumedInQueue { get; set; }
}
