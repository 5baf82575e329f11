using CavController.Core.Control.Lamps;
using CavController.Core.Control.Robots;
using CavController.Core.Interlock;
using CavController.Core.Scheduling;
using CavController.Protocol;

namespace CavController.Core.Control;

/// <param name="IsNewGrant">The grant is sent for the first time.</param>
public readonly record struct Outgoing(string Vehicle, Command Command, bool IsNewGrant = false);

/// <summary>Something that an operator should know, in a sentence.</summary>
public readonly record struct Notice(bool IsWarning, string Text)
{
    /// <summary>It tells of a trouble that is shown for as long as it lasts.</summary>
    internal bool Lasts { get; init; }
}

/// <summary>A report that was read, but not believed whole.</summary>
/// <param name="Reason">One of <see cref="Protocol.Reasons"/>.</param>
public readonly record struct Doubt(string Sender, string Reason, string Detail);

/// <summary>What a step gives out.</summary>
public sealed class Output
{
    public List<Outgoing> Commands { get; } = [];

    public List<Permit> Permits { get; } = [];

    /// <summary>The robots that have a trip. Each of their states matters here, wherever it comes from.</summary>
    public List<string> WatchedRobots { get; } = [];

    /// <summary>The names that an operator has cleared.</summary>
    public List<string> Cleared { get; } = [];

    /// <summary>The trips that are granted for the first time, robots' too.</summary>
    public List<TripView> Granted { get; } = [];

    public List<(string Operator, OrderResult Result)> Results { get; } = [];

    /// <summary>The orders that are new in this step, whether they were carried out or not.</summary>
    internal List<(string Operator, Order Order, OrderResult Result)> Orders { get; } = [];

    internal List<Crossed> Crossed { get; } = [];

    public List<(string Neighbour, LinkNews News)> News { get; } = [];

    public List<Notice> Notices { get; } = [];

    public List<Doubt> Doubts { get; } = [];

    /// <summary>What the plan asked for and the interlock refused. Each is a fault in the planner.</summary>
    internal List<Refusal> Refusals { get; } = [];

    /// <summary>For the cabinet, if one is due.</summary>
    public SignalCommand? Signals { get; internal set; }

    /// <summary>By signal group. Empty without <see cref="ControlOptions.AnnouncesLamps"/>.</summary>
    public IReadOnlyList<LampOutlook> Lamps { get; internal set; } = [];

    /// <summary>The plan, if a solver ran.</summary>
    public Plan? Solved { get; internal set; }

    /// <summary>Whether <see cref="Controller.Status"/> is new.</summary>
    public bool StatusChanged { get; internal set; }

    internal void Tell(string text) => Notices.Add(new(IsWarning: false, text));

    internal void Warn(string text) => Notices.Add(new(IsWarning: true, text));

    /// <inheritdoc cref="Notice.Lasts"/>
    internal void WarnOfLasting(string text) => Notices.Add(new(IsWarning: true, text) { Lasts = true });
}
