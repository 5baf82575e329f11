namespace CavController.Core.Control.Lamps;

/// <summary>How much traffic a lane has had of late, and how much of it was not connected.</summary>
internal sealed class FlowMeter
{
    /// <summary>Seconds over which a count fades.</summary>
    private const double Memory = 400;

    /// <summary>A first vehicle or two say little, so a rate is never taken over fewer seconds than this.</summary>
    private const double ShortestCount = 60;

    /// <summary>Vehicles a second. A lower flow counts as none.</summary>
    private const double Trickle = 0.005;

    private readonly Dictionary<DetectorState, double> pulses = [];
    private double drivers;
    private double connected;
    private double seconds;

    /// <summary>By the detector that has counted most. A long one shows a whole queue as a single pulse.</summary>
    public double PerSecond
    {
        get
        {
            var flow = pulses.Values.DefaultIfEmpty().Max() / Math.Max(ShortestCount, seconds);
            return flow < Trickle ? 0 : flow;
        }
    }

    /// <summary>How its queue leaves on a green with no oncoming traffic to give way to.</summary>
    public Discharge Alone { get; } = new();

    /// <summary>The same beside such traffic.</summary>
    public Discharge Opposed { get; } = new();

    public double DriverShare => drivers > 0 ? drivers / (drivers + connected) : 0;

    public void CountPulse(DetectorState detector) => pulses[detector] = pulses.GetValueOrDefault(detector) + 1;

    public void CountEntry(bool isConnected)
    {
        if (isConnected)
            connected++;
        else
            drivers++;
    }

    /// <param name="elapsed">Milliseconds since the last call.</param>
    public void Fade(long elapsed)
    {
        var kept = 1 - (Milliseconds.ToSeconds(elapsed) / Memory);
        seconds = (seconds * kept) + Milliseconds.ToSeconds(elapsed);
        drivers *= kept;
        Alone.Fade(kept);
        Opposed.Fade(kept);
        connected *= kept;
        foreach (var detector in pulses.Keys)
            System.Runtime.InteropServices.CollectionsMarshal.GetValueRefOrNullRef(pulses, detector) *= kept;
    }
}
