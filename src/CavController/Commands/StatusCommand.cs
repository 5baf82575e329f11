using System.CommandLine;
using System.Text;
using CavController.Protocol;
using Command = System.CommandLine.Command;

namespace CavController.Commands;

internal static class StatusCommand
{
    public static Command Create(Terminal terminal)
    {
        var json = new Option<bool>("--json") { Description = "Print the status message itself." };
        var command = new Command("status", "Show what a running controller has blocked, closed or paused, who holds traffic up, and why. The exit status is 1 if it is offline.") { json };
        var flags = SettingFlags.ForClient(command);
        command.SetAction(async (parsed, cancel) =>
        {
            var settings = flags.Read(parsed);
            var id = SettingFlags.Single(settings).Intersection.Id;
            var status = await Inquiry.AskAsync<Status>(SettingFlags.BrokerOf(settings), question: null, new Topics(id).Status, _ => true, cancel);
            terminal.Print(parsed.GetValue(json) ? Encoding.UTF8.GetString(Payloads.Write(status)) : string.Join('\n', Describe(id, status)));
            return status.State == ControllerState.Online ? Cli.Done : Cli.Failed;
        });
        return command;
    }

    private static IEnumerable<string> Describe(string id, Status status)
    {
        var isClear = status is { Detail: null, Closed: null or [], Blocked: null or [], Holdups: null or [] };
        yield return status.State == ControllerState.Online ? $"{id} is online.{(isClear ? " Nothing is blocked, closed or paused." : "")}"
            : status.Stopped == true ? $"{id} is offline: it was stopped."
            : $"{id} is offline: its connection was lost.";
        if (status is { State: ControllerState.Online, Controller.Box: { } box })
            yield return $"It is served by {Ids.Quote(box)}.";
        if (status.Detail is { } detail)
            yield return $"No new grants. {detail}";
        if (status.Closed is [_, ..] closed)
            yield return $"Closed movements: {string.Join(", ", closed.Select(Ids.Quote))}.";
        foreach (var block in (status.Blocked ?? []).GroupBy(b => (b.Vehicle, b.Trip, b.Since)))
        {
            yield return $"Blocked movements: {string.Join(", ", block.Select(b => Ids.Quote(b.Movement)))}. Vehicle {Ids.Quote(block.Key.Vehicle)} "
                + $"(trip {Ids.Quote(block.Key.Trip)}) is overdue since {DateTimeOffset.FromUnixTimeMilliseconds(block.Key.Since):u}.";
        }

        foreach (var holdup in status.Holdups ?? [])
        {
            var what = holdup.Lane is null ? "traffic" : $"lane {Ids.Quote(holdup.Lane)}";
            yield return $"Vehicle {Ids.Quote(holdup.Vehicle)} holds up {what} since {DateTimeOffset.FromUnixTimeMilliseconds(holdup.Since):u} ({holdup.Reason}). {holdup.Detail}";
        }

        if (status.Doubted is { Count: > 0 } doubted)
            yield return $"Reports not believed: {string.Join(", ", doubted.Select(d => $"{d.Value} {d.Key}"))}.";
        if (status.Rejected is { Count: > 0 } rejected)
            yield return $"Rejected messages: {string.Join(", ", rejected.Select(r => $"{r.Value} {r.Key}"))}.";
    }
}
