using CavController.Core.Control;
using CavController.Core.Control.Robots;
using CavController.Core.Intersections;
using CavController.Daemon.Serving;
using CavController.Protocol;

namespace CavController.Tests.Support;

/// <summary>
/// The state machine in virtual time, with a journal in memory and vehicles that repeat their last entry.
/// </summary>
internal sealed class Rig
{
    private readonly ControlOptions options;
    private readonly List<Input> inputs = [];
    private readonly Dictionary<string, Report> repeating = [];
    private readonly Dictionary<TripKey, TripRecord> journal = [];
    private SiteRecord? site;
    private OverloadDetector overload = null!;
    private long monotonic;

    public Rig(bool confirmExit = true, ControlOptions? options = null, Intersection? intersection = null)
    {
        Intersection = (intersection ?? Samples.FourWay).WithConfirmExit(confirmExit);
        this.options = options ?? new();
        Restart();
        Run(30);
    }

    public Intersection Intersection { get; set; }

    public Controller Controller { get; private set; } = null!;

    public long Now { get; private set; } = 1_800_000_000_000;

    public ClockReading Clock => new(Now, monotonic);

    public List<Crossed> Crossed { get; } = [];

    public bool DiskIsFull { get; set; }

    public int Solves { get; private set; }

    public List<Outgoing> Sent { get; } = [];

    public List<Permit> Permits { get; } = [];

    public List<Doubt> Doubts { get; } = [];

    public List<string> Notices { get; } = [];

    public IEnumerable<Command> To(string vehicle) => Sent.Where(o => o.Vehicle == vehicle).Select(o => o.Command);

    public Command Last(string vehicle) => To(vehicle).Last();

    public Command? GrantOf(string vehicle) => To(vehicle).LastOrDefault(c => c.Kind == CommandKind.Grant);

    public IEnumerable<string> Blocked() => Controller.Status.Blocked!.Select(b => b.Movement).Distinct();

    public IEnumerable<(string Vehicle, string Reason)> Holdups() =>
        Controller.Status.Holdups!.Select(h => (h.Vehicle, h.Reason));

    public void Add(Input input) => inputs.Add(input);

    public Report Send(string vehicle, Report report)
    {
        inputs.Add(new Reported(vehicle, report, Now));
        return report;
    }

    /// <summary>Sends an entry, and repeats it every second until a grant comes.</summary>
    public Report Enter(
        string vehicle,
        string movement,
        double? distance = null,
        double? speed = null,
        string trip = "t",
        long seq = 1,
        Func<Report, Report>? with = null
    )
    {
        var report = new Report(ReportKind.Entry, trip, seq, Now)
        {
            Movement = movement,
            Distance = distance,
            Speed = speed,
        };
        return repeating[vehicle] = Send(vehicle, with?.Invoke(report) ?? report);
    }

    /// <summary>Enters at rest before the hold line, and waits for the grant.</summary>
    public Command Granted(string vehicle, string movement, string trip = "t")
    {
        Enter(vehicle, movement, 50, 0, trip);
        for (var steps = 0; steps < 600 && GrantOf(vehicle)?.Trip != trip; steps++)
            Step();
        return Assert.IsType<Command>(GrantOf(vehicle));
    }

    public void FallSilent(string vehicle) => repeating.Remove(vehicle);

    /// <summary>Waits for its slot, and exits.</summary>
    public void Cross(string vehicle)
    {
        RunUntil(GrantOf(vehicle)!.EntryTime!.Value);
        Leave(vehicle, ReportKind.Exit, GrantOf(vehicle)!.Trip!);
    }

    public void Leave(string vehicle, ReportKind kind, string trip = "t")
    {
        FallSilent(vehicle);
        Send(vehicle, new(kind, trip, 99, Now));
        Step();
    }

    public OrderResult Order(
        OrderAction action,
        string? vehicle = null,
        string? movement = null,
        string? id = null,
        long age = 0
    )
    {
        Add(new Ordered("ops", new(id ?? $"{Now}", action, Now - age, vehicle, movement)));
        return Assert.Single(Step().Results).Result;
    }

    public void Run(double seconds) => RunUntil(Now + (long)(seconds * 1000));

    public void RunUntil(long time)
    {
        while (Now < time)
            Step();
    }

    public Output Step()
    {
        Pass(options.Tick);
        foreach (var (vehicle, report) in repeating.Where(_ => monotonic % 1000 == 0))
            Send(vehicle, report);
        overload.AddVerdicts(inputs, Now);
        if (Controller.Step(new(Now, monotonic), inputs) is { } changes && !DiskIsFull)
        {
            site = changes.Site;
            foreach (var trip in changes.Trips)
                journal[trip.Key] = trip;
        }

        inputs.Clear();
        var output = Controller.Release(!DiskIsFull);
        Sent.AddRange(output.Commands);
        Permits.AddRange(output.Permits);
        Doubts.AddRange(output.Doubts);
        Crossed.AddRange(output.Crossed);
        Notices.AddRange(output.Notices.Select(n => n.Text));
        Solves += output.Solved is null ? 0 : 1;
        foreach (var outgoing in output.Commands.Where(o => o.IsNewGrant))
            FallSilent(outgoing.Vehicle);
        return output;
    }

    /// <summary>Time passes, and the controller does not run.</summary>
    public void Pass(long milliseconds)
    {
        Now = Now + milliseconds;
        monotonic = monotonic + milliseconds;
    }

    public void StepClock(long milliseconds) => Now += milliseconds;

    public void Restart(bool journalLost = false)
    {
        Controller = new(
            Intersection,
            options,
            Samples.Planner(),
            journalLost ? new(null, [], Lost: true) : new(site, [.. journal.Values]),
            new(Now, monotonic)
        );
        overload = new(options.Tick);
        Add(new LinkUp());
    }
}
