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
            ClearCommand.Create(terminal),
            Create(terminal, OrderAction.Pause, targetName: null, "Give no new grants. Those already given stand."),
            Create(terminal, OrderAction.Resume, targetName: null, "Give grants again after a pause."),
            Create(terminal, OrderAction.Close, "MOVEMENT", "Revoke a movement's grants, and give it no new ones."),
            Create(terminal, OrderAction.Open, "MOVEMENT", "Open a closed movement."),
        ];

    /// <param name="target">The vehicle or the movement, if the action names one.</param>
    public static Task<OrderResult> GiveAsync(
        Settings settings,
        OrderAction action,
        string? target,
        CancellationToken cancel
    )
    {
        var broker = SettingFlags.BrokerOf(settings);
        var topics = new Topics(SettingFlags.Single(settings).Intersection.Id);
        var name = broker.Identity ?? "operator";
        var order = new Order(Guid.NewGuid().ToString("N"), action, TimeProvider.System.Now());
        order = action == OrderAction.Clear ? order with { Vehicle = target } : order with { Movement = target };
        var question = new Message(topics.Order(name), Payloads.Write(order));
        return ControllerQuery.AskAsync<OrderResult>(
            broker,
            question,
            topics.Result(name),
            answer => answer.Id == order.Id,
            cancel
        );
    }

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
                var id = target is null ? null : parsed.GetValue(target);
                var result = await GiveAsync(flags.Read(parsed), action, id, cancel);
                if (!result.Done)
                    throw new FailureException(result.Detail);
                terminal.Print(result.Detail);
            }
        );
        return command;
    }
}
