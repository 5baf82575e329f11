using Microsoft.Extensions.Logging;

namespace CavController.Daemon.Embedded;

/// <summary>Logs what the embedded broker refuses. A client that keeps trying cannot flood the log. Any thread may write.</summary>
internal sealed class RefusalLog(ILogger logger, TimeProvider time)
{
    public const int LinesPerPeriod = 20;

    /// <summary>Milliseconds.</summary>
    public const long Period = 60_000;

    /// <summary>Within one period, each is logged once.</summary>
    private readonly HashSet<string> logged = [];

    private long periodEnds = long.MinValue;
    private long leftOut;

    public void Write(string refusal)
    {
        lock (logged)
        {
            if (time.Monotonic() >= periodEnds)
                BeginPeriod();
            if (logged.Count < LinesPerPeriod && logged.Add(refusal))
                logger.Warn("broker", refusal);
            else
                leftOut++;
        }
    }

    private void BeginPeriod()
    {
        if (leftOut > 0)
            logger.Warn("broker", $"Refusals that were not logged: {leftOut}.");
        leftOut = 0;
        logged.Clear();
        periodEnds = time.Monotonic() + Period;
    }
}
