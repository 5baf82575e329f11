using CavController.Core.Control;
using CavController.Mqtt;
using CavController.Protocol;
using CavController.Storage;
using CavController.Vda5050;
using CavController.Web;

namespace CavController.Daemon;

/// <summary>One turn a window: step, store, send. The only code that touches an intersection's state machine.</summary>
internal sealed class ControlLoop(Controller controller, IStore store, Link link, Ingress ingress, Logbook logbook, Lookout lookout, RobotWriter? robots, TimeProvider time)
{
    /// <summary>Rejects past this many a turn are counted, but not sent.</summary>
    private const int RejectsPerTurn = 500;

    /// <summary>Commands that are this old when their turn comes, after a pause of the process, are not sent. A revoke is never too old.</summary>
    private const long Freshness = 1000;

    private Uplink? uplink;
    private string? journalFault;

    /// <returns>Whether it has put the status out on a new connection.</returns>
    public bool Turn(List<Input> inputs)
    {
        var relinked = Relink(inputs);
        var dropped = ingress.TakeDropped();
        inputs.AddRange(dropped.Senders.Select(sender => new Unread(sender, Reasons.Full, "A message was dropped.")));
        NoteJournalLoss(inputs);
        var now = time.Read();
        var changes = controller.Step(now, inputs);
        var stored = changes is null || Store(changes);
        var output = controller.Release(stored);
        output.Notices.ForEach(logbook.Note);
        foreach (var (vehicle, command, _) in output.Commands.Where(c => c.Command.Kind == CommandKind.Reject))
            logbook.Reject(vehicle, command.Reason!, command.Detail!);
        foreach (var (robot, reason, detail) in inputs.OfType<Unheeded>())
            logbook.Reject(robot, reason, detail);
        output.Doubts.ForEach(logbook.Doubt);
        logbook.Dropped(Reasons.Rate, dropped.OverRate);
        logbook.Dropped(Reasons.Full, dropped.OverFull);
        var countsChanged = logbook.Tick(now.Monotonic);
        if (uplink is not null)
        {
            uplink.Age = Math.Abs(time.Now() - now.Wall);
            var isFresh = uplink.Age < Freshness && store.IsOurs;
            Send(uplink, output, isFresh);
            if (robots is not null && isFresh)
                robots.Write(output.Permits, now.Wall).Concat(inputs.OfType<Unequipped>().Select(robot => robots.Write(robot, now.Wall)).OfType<Message>()).ToList().ForEach(uplink.Send);
            if (output.StatusChanged || countsChanged || uplink.StatusIsWrong)
                uplink.Send(Status() with { Rejected = logbook.Rejected, Doubted = logbook.Doubted });
            output.Results.ForEach(result => uplink.Send(result.Operator, result.Result));
            uplink.Flush();
        }

        lookout.Observe(controller, Status, inputs, stored ? changes : null, output, isLinked: uplink is not null);
        return relinked && uplink is not null;
    }

    /// <summary>The most urgent first, in case the outbox overflows.</summary>
    private void Send(Uplink uplink, Output output, bool isFresh)
    {
        // A neighbour should hear of a vehicle before the vehicle hears of its grant, and asks there.
        foreach (var (neighbour, news) in output.News.Where(_ => isFresh))
            uplink.Send(neighbour, news);
        var rejects = 0;
        foreach (var outgoing in output.Commands.OrderBy(c => c.Command.Kind switch { CommandKind.Revoke or CommandKind.Grant => 0, CommandKind.Reject => 2, _ => 1 }))
        {
            if (outgoing.IsNewGrant)
                uplink.Expect(new(outgoing.Vehicle, outgoing.Command.Trip!));
            if ((outgoing.Command.Kind == CommandKind.Revoke && store.IsOurs) || (isFresh && (outgoing.Command.Kind != CommandKind.Reject || ++rejects <= RejectsPerTurn)))
                uplink.Send(outgoing);
        }
    }

    /// <summary>Commands go only to the connection that the state machine knows of, so none made for an old one reaches a new one.</summary>
    private bool Relink(List<Input> inputs)
    {
        var (old, current) = (uplink, link.Current);
        if (old == current)
            return false;
        if (current is not null)
            inputs.Insert(0, new LinkUp(link.TakeAnotherServed()));
        if (old is not null)
            inputs.Insert(0, new LinkDown(old.Unconfirmed));
        uplink = current;
        return true;
    }

    private Status Status()
    {
        var status = controller.Status;
        return journalFault is null ? status : status with { Detail = $"{status.Detail} {journalFault}" };
    }

    private void NoteJournalLoss(List<Input> inputs)
    {
        if (store.TakeDamage() is not { } damage)
            return;
        logbook.Note(new(IsWarning: true, damage));
        inputs.Insert(0, new JournalReplaced());
    }

    private bool Store(Changes changes)
    {
        var fault = store.Store(changes);
        if (fault != journalFault)
            logbook.Note(fault is null ? new(false, "The journal can be written again.") : new(true, $"The journal cannot be written, so no grants are given: {fault}"));
        journalFault = fault;
        return fault is null;
    }
}
