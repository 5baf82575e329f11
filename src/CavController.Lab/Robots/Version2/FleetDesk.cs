using System.ComponentModel;
using System.Text.Json.Nodes;
using CavController.Lab.Layouts;
using CavController.Mqtt;
using NetTopologySuite.Geometries;
using NetTopologySuite.LinearReferencing;

namespace CavController.Lab.Robots.Version2;

/// <summary>
/// A fleet manager's part for one robot. Like openTCS, it repeats an order until a state shows its ids. It notes
/// whatever a robot on its own would not have said.
/// </summary>
/// <param name="nextJob">Takes the node from which it must start. It may have none for now.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class FleetDesk(string robot, string prefix, LayoutNode start, Func<LayoutNode, Job?> nextJob)
{
    private const long RepeatAfter = 2000;

    /// <summary>Metres.</summary>
    private const double Near = 0.05;

    private readonly FleetOrders orders = new(robot, prefix);

    /// <summary>For each update, the node to which it releases.</summary>
    private readonly List<int> bases = [];

    private LayoutNode standsAt = start;
    private Message? unconfirmed;
    private bool isTaken;
    private bool isPaused;
    private bool hasOtherOrder;
    private long sentAt;
    private long actionSentAt;
    private long? cancelledAt;
    private int passed;
    private bool isWithdrawing;

    public event Action<Job>? Finished;

    public Job? Job { get; private set; }

    public List<string> Surprises { get; } = [];

    public bool WantsPause { get; set; }

    /// <summary>Its fleet manager's, if that keeps its own robots apart.</summary>
    internal NodeLocks? Locks { get; set; }

    /// <summary>Counts the job's nodes: the last that it has released.</summary>
    internal int EndOfBase => bases.LastOrDefault();

    internal string Prefix => prefix;

    /// <summary>Cancels the job, to begin another once the robot stands at a node.</summary>
    internal Message Withdraw(long now)
    {
        isWithdrawing = true;
        return Cancel(now);
    }

    public Message Cancel(long now)
    {
        cancelledAt = now;
        return orders.InstantAction("cancelOrder", now);
    }

    /// <returns>An order or an instant action, if one is due.</returns>
    public Message? Next(long now)
    {
        if ((hasOtherOrder || WantsPause != isPaused) && now - actionSentAt >= RepeatAfter)
        {
            actionSentAt = now;
            return hasOtherOrder ? Cancel(now) : orders.InstantAction(WantsPause ? "startPause" : "stopPause", now);
        }

        if (Job is null && (Job = nextJob(standsAt)) is not null)
            Begin();

        // An update would find the order gone.
        if (Job is null || (isTaken && now - cancelledAt < RepeatAfter))
            return null;

        var wanted = (int)Math.Min(Job.Route.Count, (long)passed + Job.NodesAhead);
        wanted = Locks?.Lock(robot, Job, passed, wanted) ?? wanted;
        if (unconfirmed is null && !(bases.Count > 0 && wanted <= bases[^1]))
        {
            unconfirmed = orders.Order(Job, update: bases.Count, from: bases.LastOrDefault(), wanted, now);
            bases.Add(wanted);
        }
        else if (unconfirmed is null || now - sentAt < RepeatAfter)
        {
            return null;
        }

        sentAt = now;
        return unconfirmed;
    }

    public void Receive(Message message)
    {
        var state = JsonNode.Parse(message.Payload)!;
        isPaused = (bool?)state["paused"] == true;
        if (Job is not { } job || bases.Count == 0)
            return;
        if ((string?)state["orderId"] != job.Id)
        {
            // A robot that restarts may take an update that was on its way for a new order.
            hasOtherOrder =
                state["nodeStates"]!.AsArray().Count > 0
                && job.Id.StartsWith($"{state["orderId"]}+", StringComparison.Ordinal);
            var hasLeftStart = PlaceIn(state)?.Distance(job.Route[0].Line.StartPoint) > Near;
            if (isTaken || (hasLeftStart && state["nodeStates"]!.AsArray().Count == 0))
                GoOnFrom(state, job);
            return;
        }

        var update = (int)state["orderUpdateId"]!;
        isTaken = true;
        hasOtherOrder = false;
        Check(state, job, update);
        if (update == bases.Count - 1)
            unconfirmed = null;

        var nodes = state["nodeStates"]!.AsArray();
        if (nodes is [{ } next, ..])
            passed = Math.Max(0, ((int)next["sequenceId"]! / 2) - 1);
        else if (!IsAtGoal(state, job))
            GoOnFrom(state, job);
        else if (!state["actionStates"]!.AsArray().Any(action => (string?)action!["actionStatus"] == "RUNNING"))
            Finish(job);
    }

    /// <summary>After an early cancel, the sequence id may still be that of the order before.</summary>
    private static bool IsAtGoal(JsonNode state, Job job) =>
        (int)state["lastNodeSequenceId"]! == 2 * job.Route.Count
        && (string?)state["lastNodeId"] == job.NodeAt(job.Route.Count).Id;

    private static Point? PlaceIn(JsonNode state) =>
        state["agvPosition"] is { } position ? new((double)position["x"]!, (double)position["y"]!) : null;

    private void Begin()
    {
        bases.Clear();
        unconfirmed = null;
        isTaken = false;
        passed = 0;
    }

    private void Finish(Job job)
    {
        standsAt = job.Route[^1].End;
        Job = null;
        Finished?.Invoke(job);
    }

    /// <summary>After a cancel or a restart, a new order takes it on from where it stands.</summary>
    private void GoOnFrom(JsonNode state, Job job)
    {
        var place = PlaceIn(state)!;
        var onEdge = job.Route.Index().Skip(passed).FirstOrDefault(edge => edge.Item.Line.Distance(place) < Near);
        var (index, edge) = onEdge.Item is null ? (passed, job.Route[passed]) : onEdge;
        var wasWithdrawing = isWithdrawing;
        isWithdrawing = false;
        if (
            wasWithdrawing
            && new[] { edge.Start, edge.End }.FirstOrDefault(node =>
                node.Place.Distance(place.Coordinate) < Near && !node.Id.StartsWith("from-", StringComparison.Ordinal)
            )
                is { } node
        )
        {
            (standsAt, Job) = (node, null);
            Locks?.Park(robot, node);
            return;
        }

        var line = new LengthIndexedLine(edge.Line);
        var rest = (LineString)line.ExtractLine(line.Project(place.Coordinate), line.EndIndex);
        var here = edge.Start with { Id = $"from-{job.Id}", Place = place.Coordinate };
        Job = new(
            $"{job.Id}+",
            [edge with { Start = here, Line = rest }, .. job.Route.Skip(wasWithdrawing ? job.Route.Count : index + 1)]
        )
        {
            NodesAhead = job.NodesAhead,
        };
        Begin();
    }

    private void Check(JsonNode state, Job job, int update)
    {
        if (update >= bases.Count)
        {
            Surprises.Add($"{robot} shows update {update} of {job.Id}, which was never sent.");
            return;
        }

        var parts = state["nodeStates"]!.AsArray().Concat(state["edgeStates"]!.AsArray());
        if (parts.Any(part => (bool)part!["released"]! != (int)part["sequenceId"]! <= 2 * bases[update]))
            Surprises.Add($"{robot} shows another base than that of update {update} of {job.Id}.");

        var listed = state["actionStates"]!.AsArray().Select(action => (string)action!["actionId"]!).ToList();
        var due = job.ActionsAt.Where(node => node <= bases[update]).Select(node => FleetOrders.ActionId(job, node));
        if (due.Any(action => listed.Count(id => id == action) != 1))
            Surprises.Add($"{robot} does not list each action of {job.Id} once.");

        // An order may be rejected in an emergency stop, but only one that we sent and have not seen taken.
        foreach (var error in state["errors"]!.AsArray())
        {
            var references = error!["errorReferences"]!
                .AsArray()
                .ToDictionary(one => (string)one!["referenceKey"]!, one => (string)one!["referenceValue"]!);
            if (
                (string?)error["errorType"] != "orderError"
                || (references["orderId"] == job.Id && references["orderUpdateId"] != $"{update + 1}")
            )
            {
                Surprises.Add($"{robot} has the error {error.ToJsonString()}");
            }
        }
    }
}
