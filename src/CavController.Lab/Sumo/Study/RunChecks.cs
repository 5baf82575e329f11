using CavController.Lab.Sumo.Traci;
using CavController.Protocol;

namespace CavController.Lab.Sumo.Study;

/// <summary>Checks afterwards that a run was what its row says. Each gives its doubt, or null if it has none.</summary>
internal static class RunChecks
{
    /// <summary>The program that SUMO names for a signal whose lamps are set over TraCI.</summary>
    public const string SwitchedFromOutside = "online";

    /// <summary>A draw lies further from its mean than so many standard deviations once in millions.</summary>
    private const double Deviations = 5;

    public static string? OfSignals(TraciClient traci, IEnumerable<string> signals, string program) =>
        (
            from signal in signals
            let running = traci.Get<string>(Domain.Signal, signal, Variable.SignalProgram)
            where running != program
            select $"signal {Ids.Quote(signal)} ran the program {Ids.Quote(running)}"
        ).FirstOrDefault();

    /// <param name="eligible">The trips whose vehicles could have been connected.</param>
    /// <param name="scale">SUMO multiplies listed vehicles by copying them, so fewer were drawn than drove.</param>
    public static string? OfShare(double share, int connected, int eligible, double scale)
    {
        // A small count is lopsided, so it gets a little more room.
        var spread = Math.Sqrt(eligible * share * (1 - share) * Math.Max(1, Math.Ceiling(scale)));
        var room = spread == 0 ? 0 : (Deviations * spread) + 2;
        return Math.Abs(connected - (share * eligible)) > room
            ? $"{connected} of {eligible} vehicles were connected"
            : null;
    }

    /// <summary>One that was stopped early has not seen all of its demand, and is marked for that already.</summary>
    /// <param name="ours">The run with the same seed, share and factor under CavController.</param>
    public static string? OfDemand(RunResult run, RunResult ours)
    {
        var isWhole = run is { Failure: null, HasLockedUp: false } && !ours.HasLockedUp;
        if (!isWhole || run.Demand == ours.Demand)
            return null;
        return run.Delays.Count == ours.Delays.Count
            ? "its road users were not those of CavController's run"
            : $"it had {run.Delays.Count} trips, and CavController's run had {ours.Delays.Count}";
    }
}
