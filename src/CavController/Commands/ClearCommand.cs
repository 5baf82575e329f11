using System.CommandLine;
using System.Security.Cryptography;
using System.Text;
using CavController.Core;
using CavController.Daemon;
using CavController.Daemon.Configuration;
using CavController.Lab.Files;
using CavController.Protocol;
using Command = System.CommandLine.Command;

namespace CavController.Commands;

/// <summary>Lifts one block, or all that an operator has seen listed.</summary>
internal static class ClearCommand
{
    private const int BytesOfCode = 3;

    public static Command Create(Terminal terminal)
    {
        var vehicle = new Argument<string?>("VEHICLE") { Description = "Its id.", Arity = ArgumentArity.ZeroOrOne };
        var all = new Option<bool>("--all") { Description = "List every block, with a code for that list." };
        var confirm = new Option<string?>("--confirm")
        {
            Description = "With --all: clear them all, if the list is still the one of this code.",
            HelpName = "CODE",
        };
        var command = new Command(
            "clear",
            "Lift the block or holdup of a vehicle that status names, once you know that it is not in the conflict zone."
        )
        {
            vehicle,
            all,
            confirm,
        };
        var flags = SettingFlags.ForClient(command);
        command.SetAction(
            async (parsed, cancel) =>
            {
                var (name, code) = (parsed.GetValue(vehicle), parsed.GetValue(confirm));
                if (parsed.GetValue(all) == name is not null || (name is not null && code is not null))
                    throw new InputException("Name one VEHICLE, or give --all. Only --all takes --confirm.");

                var settings = flags.Read(parsed);
                var names = name is null ? await ConfirmedAsync(settings, code, terminal, cancel) : [name];
                await ClearAsync(names, settings, terminal, cancel);
            }
        );
        return command;
    }

    /// <returns>The vehicles that block, if the code is that of their list.</returns>
    private static async Task<List<string>> ConfirmedAsync(
        Settings settings,
        string? code,
        Terminal terminal,
        CancellationToken cancel
    )
    {
        var id = SettingFlags.Single(settings).Intersection.Id;
        var status = await StatusCommand.AskAsync(settings, id, cancel);
        if (status.State != ControllerState.Online)
            throw new FailureException($"Intersection {Ids.Quote(id)} is offline.");

        var blocks = status.Blocked ?? [];
        List<string> names = [.. blocks.Select(block => block.Vehicle).Distinct()];
        if (names.Count == 0)
        {
            terminal.Print("Nothing is blocked.");
            return [];
        }

        if (code == CodeOf(id, blocks))
            return names;

        terminal.Print(string.Join('\n', StatusCommand.DescribeBlocks(status)));
        var changed = code is null ? "" : "The list is no longer the one of that code. ";
        throw new FailureException(
            $"{changed}Nothing is cleared yet. Look at the conflict zone. If none of these is in it, "
                + $"clear {Plural.Of(names.Count, "vehicle")} by adding: --confirm {CodeOf(id, blocks)}"
        );
    }

    private static string CodeOf(string intersection, IEnumerable<Blockage> blocks)
    {
        var trips = blocks.Select(block => $"{Ids.Quote(block.Vehicle)} {Ids.Quote(block.Trip)}").Distinct();
        var list = string.Join('\n', trips.Order(StringComparer.Ordinal).Prepend(intersection));
        return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(list)), 0, BytesOfCode);
    }

    /// <summary>One that is refused does not keep the others from being cleared.</summary>
    private static async Task ClearAsync(
        List<string> names,
        Settings settings,
        Terminal terminal,
        CancellationToken cancel
    )
    {
        var refusals = new List<string>();
        foreach (var name in names)
        {
            var result = await OrderCommands.GiveAsync(settings, OrderAction.Clear, name, cancel);
            if (result.Done)
                terminal.Print(result.Detail);
            else
                refusals.Add(result.Detail);
        }

        if (refusals.Count > 0)
            throw new FailureException(string.Join('\n', refusals));
    }
}
