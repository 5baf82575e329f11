using CavController.Lab.Sumo.Traci;

namespace CavController.Lab.Sumo.Loop;

/// <summary>
/// SUMO's lamps at our junctions, which no longer follow their own programs. Any that we do not set
/// say to give way.
/// </summary>
internal sealed class SumoLamps(TraciClient traci)
{
    public const char Red = 'r';
    public const char Amber = 'y';
    public const char Green = 'G';
    public const char GiveWay = 'g';

    private readonly Dictionary<string, char[]> bySignal = [];
    private readonly HashSet<string> changed = [];

    /// <param name="lamp">Its place among the signal's.</param>
    public void Set(string signal, int lamp, char colour)
    {
        if (!bySignal.TryGetValue(signal, out var lamps))
        {
            lamps = bySignal[signal] = new char[traci.Get<string>(Domain.Signal, signal, Variable.SignalState).Length];
            Array.Fill(lamps, GiveWay);
        }

        if (lamp < lamps.Length)
            lamps[lamp] = colour;
        changed.Add(signal);
    }

    public void Show()
    {
        foreach (var signal in changed)
            traci.Set(Domain.Signal, signal, Variable.SignalState, new string(bySignal[signal]));
        changed.Clear();
    }
}
