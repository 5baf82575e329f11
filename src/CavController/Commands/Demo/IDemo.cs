using CavController.Core.Policies;
using CavController.Mqtt;

namespace CavController.Commands.Demo;

/// <summary>Simulated traffic of one kind, played through the broker and shown on the terminal.</summary>
internal interface IDemo
{
    /// <summary>Arrivals an hour by movement, unless --volumes says otherwise. Null for that flag's own default.</summary>
    double[]? DefaultVolumes => null;

    /// <param name="page">The live page's address, if there is one.</param>
    Task PlayAsync(Broker broker, string? page, IEnumerable<Arrival> arrivals, CancellationToken cancel);

    void PrintTotals();
}

/// <summary>What every demo's welcome has.</summary>
internal static class DemoText
{
    public static string HowToStopAndWatch(string? page) =>
        page is null ? "Ctrl-C stops." : $"Ctrl-C stops.\nWatch them at {page}";

    /// <summary>Text for use between a shell's single quotes.</summary>
    public static string ForShell(string text) => text.Replace("'", "'\\''", StringComparison.Ordinal);
}
