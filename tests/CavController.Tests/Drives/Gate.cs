using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.Drives;

/// <summary>
/// Shuttles behind the drive command at the port gate, with its controller and a radio, in virtual time. It judges
/// their true bodies.
/// </summary>
internal sealed class Gate
{
    public const long Period = 100;

    private readonly List<(long Due, Action Arrive)> onTheAir = [];

    public Gate(Intersection? intersection = null) => Rig = new(intersection: intersection ?? PortGate);

    public static Intersection PortGate { get; } = Samples.Intersection("port-gate");

    public Rig Rig { get; }

    public List<Shuttle> Shuttles { get; } = [];

    public List<(string Vehicle, Report Report)> Reports { get; } = [];

    /// <summary>Milliseconds, each way.</summary>
    public long RadioDelay { get; set; }

    public IEnumerable<string?> CancelReasons =>
        Reports
            .Where(sent => sent.Report.Kind == ReportKind.Cancel)
            .DistinctBy(sent => (sent.Vehicle, sent.Report.Trip))
            .Select(sent => sent.Report.Reason);

    public int Grants => Rig.Sent.Count(sent => sent.IsNewGrant);

    public Shuttle Add(string movement, Build? build = null, double startsIn = 0)
    {
        var shuttle = new Shuttle(
            $"v{Shuttles.Count}",
            Rig.Intersection.Map,
            movement,
            build ?? new(),
            Rig.Now + (long)(startsIn * 1000)
        )
        {
            Ahead = Shuttles.LastOrDefault(other => other.Movement.Id == movement),
        };
        Shuttles.Add(shuttle);
        return shuttle;
    }

    public void Order(OrderAction action) =>
        Rig.Add(new Ordered("ops", new($"{Rig.Now}", action, Rig.Now, null, null)));

    /// <summary>For so many seconds, or until all are through.</summary>
    public void Run(double seconds) => RunUntil(() => Shuttles.TrueForAll(shuttle => shuttle.IsThrough), seconds);

    public void RunUntil(Func<bool> isOver, double seconds = 200)
    {
        var end = Rig.Now + (long)(seconds * 1000);
        while (Rig.Now < end && !isOver())
            Step();
    }

    /// <summary>The least seconds between one body leaving another's lane and that one reaching its own.</summary>
    public double LeastGap()
    {
        var gaps =
            from one in Shuttles
            from other in Shuttles
            let first = one.TimesAcross(other)
            let second = other.TimesAcross(one)
            where first is not null && second is not null && first.Value.From <= second.Value.From
            select (second.Value.From - first.Value.To) / 1000.0;
        return gaps.DefaultIfEmpty(double.PositiveInfinity).Min();
    }

    private void Step()
    {
        foreach (var shuttle in Shuttles.Where(shuttle => shuttle.StartsAt <= Rig.Now && !shuttle.IsThrough))
            shuttle.Step(Rig.Now, report => Send(shuttle, report));
        Deliver();

        foreach (var sent in Rig.Step().Commands)
        {
            var command = Payloads.Read<Command>(Payloads.Write(sent.Command))!;
            var shuttle = Shuttles.Find(shuttle => shuttle.Name == sent.Vehicle);
            onTheAir.Add((Rig.Now + RadioDelay, () => shuttle?.Receive(command, Rig.Now)));
        }

        Deliver();
    }

    private void Send(Shuttle shuttle, Report report)
    {
        Assert.True(
            ReportReader.TryRead(report.Kind, Payloads.Write(report), out var read, out var rejection),
            $"{rejection}"
        );
        Reports.Add((shuttle.Name, read));
        onTheAir.Add((Rig.Now + RadioDelay, () => Rig.Send(shuttle.Name, read)));
    }

    private void Deliver()
    {
        foreach (var (_, arrive) in onTheAir.Where(message => message.Due <= Rig.Now))
            arrive();
        onTheAir.RemoveAll(message => message.Due <= Rig.Now);
    }
}
