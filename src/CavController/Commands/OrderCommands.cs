using System.CommandLine;
using CavController.Configuration;
using CavController.Daemon;
using CavController.Protocol;
using Command = System.CommandLine.Command;

namespace CavController.Commands;

/// <summary>An operator's orders to a running controller.</summary>
internal static class OrderCommands
{
    public static IEnumerable<Command> Create(Terminal terminal) =>
    [
        Create(terminal, OrderAction.Clear, "VEHICLE", "Lift the block of an overdue vehicle, once you know that it is not in the conflict zone."),
        Create(terminal, OrderAction.Pause, null, "Give no new grants. Those already given stand."),
        Create(terminal, OrderAction.Resume, null, "Give grants again after a pause."),
        Create(terminal, OrderAction.Close, "MOVEMENT", "Revoke a movement's grants, and give it no new ones."),
        Create(terminal, OrderAction.Open, "MOVEMENT", "Open a closed movement."),
    ];

    private static Command Create(Terminal terminal, OrderAction action, string? targetName, string description)
    {
        var command = new Command(Values.NameOf(action), description);
        var target = targetName is null ? null : new Argument<string>(targetName) { Description = "Its id." };
        if (target is not null)
            command.Add(target);
        var flags = SettingFlags.ForClient(command);
        command.SetAction(async (parsed, cancel) =>
        {
            var settings = flags.Read(parsed);
            var (broker, topics) = (SettingFlags.BrokerOf(settings), new Topics(SettingFlags.Single(settings).Intersection.Id));
            var (name, id) = (broker.Identity ?? "operator", target is null ? null : parsed.GetValue(target));
            var order = new Order(Guid.NewGuid().ToString("N"), action, TimeProvider.System.Now());
            order = action == OrderAction.Clear ? order with { Vehicle = id } : order with { Movement = id };
            var result = await Inquiry.AskAsync<OrderResult>(broker, new(topics.Order(name), Payloads.Write(order)), topics.Result(name), r => r.Id == order.Id, cancel);
            terminal.Print(result.Done ? result.Detail : throw new FailureException(result.Detail));
        });
        return command;
    }
}
