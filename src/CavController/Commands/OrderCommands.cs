using System.CommandLine;
using CavController.Daemon;
using CavController.Daemon.Configuration;
using CavController.Mqtt;
using CavController.Protocol;
using Command = System.CommandLine.Command;

namespace CavController.Commands;

/// <summary>An operator's orders to a running controller.</summary>
internal static class OrderCommands
{
    public static IEnumerable<Command> Create(Terminal terminal) =>
        [
            Create(
                terminal,
                OrderAction.Clear,
                "VEHICLE",
                "Lift the block or holdup of a vehicle that status names, "
                    + "once you know that it is not in the conflict zone."
            ),
            Create(terminal, OrderAction.Pause, targetName: null, "Give no new grants. Those already given stand."),
            Create(terminal, OrderAction.Resume, targetName: null, "Give grants again after a pause."),
            Create(terminal, OrderAction.Close, "MOVEMENT", "Revoke a movement's grants, and give it no new ones."),
            Create(terminal, OrderAction.Open, "MOVEMENT", "Open a closed movement."),
        ];

    private static Command Create(Terminal terminal, OrderAction action, string? targetName, string description)
    {
        var command = new Command(ValueParser.NameOf(action), description);
        var target = targetName is null ? null : new Argument<string>(targetName) { Description = "Its id." };
        if (target is not null)
            command.Add(target);
        var flags = SettingFlags.ForClient(command);
        command.SetAction(
            async (parsed, cancel) =>
            {
                var settings = flags.Read(parsed);
                var broker = SettingFlags.BrokerOf(settings);
                var topics = new Topics(SettingFlags.Single(settings).Intersection.Id);
                var name = broker.Identity ?? "operator";
                var id = target is null ? null : parsed.GetValue(target);
                var order = new Order(Guid.NewGuid().ToString("N"), action, TimeProvider.System.Now());
                order = action == OrderAction.Clear ? order with { Vehicle = id } : order with { Movement = id };
                var question = new Message(topics.Order(name), Payloads.Write(order));
                var result = await ControllerQuery.AskAsync<OrderResult>(
                    broker,
                    question,
                    topics.Result(name),
                    answer => answer.Id == order.Id,
                    cancel
                );
                if (!result.Done)
                    throw new FailureException(result.Detail);
                terminal.Print(result.Detail);
            }
        );
        return command;
    }
}
