using CavController.Protocol;

namespace CavController.Tests.Simulation;

/// <summary>What lies between a car's library and the network, and may spoil what passes.</summary>
internal sealed class Radio(Random random)
{
    private const double GlitchShare = 0.02;
    private const double GlitchMetres = 150;

    private readonly List<Report> queue = [];
    private readonly List<Report> history = [];
    private readonly Dictionary<long, long> stamps = [];

    /// <summary>Nothing passes, either way.</summary>
    public long OffUntil { get; set; }

    public bool IsDeaf { get; set; }

    public long QueuesUntil { get; set; }

    /// <summary>Added to every time that it sends.</summary>
    public long StampError { get; set; }

    /// <summary>The vehicle goes by those times too, so it would use a grant late.</summary>
    public bool TrustsItsClock { get; set; }

    /// <summary>Metres.</summary>
    public double Noise { get; set; }

    public bool IsOfFirstRelease { get; init; }

    /// <summary>What leaves for the network now, with the report that the library has made, if any.</summary>
    public List<Report> Send(Report? report, long now)
    {
        if (report is not null && now >= OffUntil)
            queue.Add(Spoil(report));
        if (now < QueuesUntil || queue.Count == 0)
            return [];
        List<Report> sent = [.. queue];
        history.AddRange(queue);
        queue.Clear();
        return sent;
    }

    /// <summary>Sends a stretch of old messages again, as a bridge does that has lost their acknowledgements.</summary>
    public void Replay() => queue.AddRange(history.Skip(random.Next(history.Count + 1)).Take(random.Next(1, 12)));

    public Command? Receive(Command command, long now)
    {
        if (IsDeaf || now < OffUntil)
            return null;
        return command with
        {
            Echo = command.Echo is { } echo && stamps.TryGetValue(echo, out var own) ? own : command.Echo,
            EntryTime = command.EntryTime - (TrustsItsClock ? StampError : 0),
            Movement = IsOfFirstRelease ? null : command.Movement,
        };
    }

    private Report Spoil(Report report)
    {
        if (IsOfFirstRelease && report.Kind == ReportKind.Cancel)
            report = report with { Movement = null, Distance = null };
        if (Noise > 0 && report.Distance is { } distance)
        {
            // From inside, a wild fix can be a lie that nothing gives away.
            var range = distance > 0 && random.NextDouble() < GlitchShare ? GlitchMetres : Noise;
            report = report with
            {
                Distance = distance + (range * ((2 * random.NextDouble()) - 1)),
                Speed = report.Speed + (random.NextDouble() / 100),
            };
        }

        if (StampError == 0)
            return report;
        stamps[report.SentAt!.Value + StampError] = report.SentAt.Value;
        return report with { Time = report.Time + StampError, SentAt = report.SentAt + StampError };
    }
}
