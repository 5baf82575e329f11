using CavController.Protocol;

namespace CavController.Lab.Sumo.Loop;

/// <summary>A station behind a radio that loses a share of the messages and delays the rest, each way.</summary>
internal sealed class ImpairedStation(IStation station, double loss, long delay, Random random) : IStation
{
    private readonly Queue<(long Due, string Vehicle, Report Report)> up = [];
    private readonly Queue<(long Due, string Vehicle, Command Command)> down = [];

    public Map Map => station.Map;

    public void Send(string vehicle, Report report, long now)
    {
        if (random.NextDouble() >= loss)
            up.Enqueue((now + delay, vehicle, report));
    }

    public IEnumerable<(string Vehicle, Command Command)> Receive(long now)
    {
        for (; up.TryPeek(out var sent) && sent.Due < now; up.Dequeue())
            station.Send(sent.Vehicle, sent.Report, sent.Due);
        foreach (var (vehicle, command) in station.Receive(now).Where(_ => random.NextDouble() >= loss))
            down.Enqueue((now + delay, vehicle, command));
        for (; down.TryPeek(out var sent) && sent.Due <= now; down.Dequeue())
            yield return (sent.Vehicle, sent.Command);
    }
}
