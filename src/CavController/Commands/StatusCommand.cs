using System.Collections.Immutable;
using System.CommandLine;
using System.Text;
using CavController.Core;
using CavController.Daemon.Configuration;
using CavController.Protocol;
using Command = System.CommandLine.Command;

namespace CavController.Commands;

internal static class StatusCommand
{
    public static Command Create(Terminal terminal)
    {
        var json = new Option<bool>("--json") { Description = "Print the status message itself." };
        var command = new Command(
            "status",
            "Show what a running controller has blocked, closed or paused, who holds traffic up, and why. "
                + "The exit status is 1 if it is offline."
        )
        {
            json,
        };
        var flags = SettingFlags.ForClient(command);
        command.SetAction(
            async (parsed, cancel) =>
            {
                var settings = flags.Read(parsed);
                var id = SettingFlags.Single(settings).Intersection.Id;
                var status = await AskAsync(settings, id, cancel);
                terminal.Print(
                    parsed.GetValue(json)
                        ? Encoding.UTF8.GetString(Payloads.Write(status))
                        : string.Join('\n', Describe(id, status))
                );
                return status.State == ControllerState.Online ? Cli.Done : Cli.Failed;
            }
        );
        return command;
    }

    /// <summary>With the controller's own settings, it asks the daemon's page, and keeps away from the broker.</summary>
    public static async Task<Status> AskAsync(Settings settings, string id, CancellationToken cancel)
    {
        if (
            settings.Http is { } page
            && SettingFlags.HasControllersCredentials(settings)
            && await ControllerQuery.AskPageAsync(page, id, cancel) is { } status
        )
        {
            return status;
        }

        return await ControllerQuery.AskAsync<Status>(
            SettingFlags.BrokerOf(settings),
            question: null,
            new Topics(id).Status,
            _ => true,
            cancel
        );
    }

    public static IEnumerable<string> DescribeBlocks(Status status)
    {
        var blocks = (status.Blocked ?? []).GroupBy(blockage => (blockage.Vehicle, blockage.Trip, blockage.Since));
        foreach (var block in blocks)
        {
            var (vehicle, trip, since) = block.Key;
            var movements = QuotedList(block.Select(blockage => blockage.Movement));
            yield return $"Blocked movements: {movements}. "
                + $"Vehicle {Ids.Quote(vehicle)} (trip {Ids.Quote(trip)}) is overdue since {TimeOf(since)}.";
        }
    }

    private static IEnumerable<string> Describe(string id, Status status)
    {
        yield return $"{id} is {StateOf(status)}";
        if (status is { State: ControllerState.Online, Controller.Box: { } box })
            yield return $"It is served by {Ids.Quote(box)}.";
        if (status.Fault is { } outside)
            yield return $"Vehicles are not served. {outside}";
        if (status.Detail is { } detail)
            yield return $"No new grants. {detail}";
        if (status is { Cabinet: { } cabinet } and ({ Paused: true } or { JournalFailing: true }))
            yield return $"The cabinet is at fault too ({cabinet}).";
        if (status.Cabinet != Reasons.Silent)
        {
            foreach (var (detector, fault) in status.Detectors ?? ImmutableDictionary<string, string>.Empty)
                yield return $"Detector {Ids.Quote(detector)} is {fault}, and counts as calling.";
        }

        if (status.Closed is [_, ..] closed)
            yield return $"Closed movements: {QuotedList(closed)}.";

        foreach (var line in DescribeBlocks(status))
            yield return line;

        foreach (var holdup in status.Holdups ?? [])
        {
            var what = holdup.Lane is null ? "traffic" : $"lane {Ids.Quote(holdup.Lane)}";
            var who = holdup.Reason switch
            {
                Reasons.Occupied => $"Detector {Ids.Quote(holdup.Vehicle)}",
                Reasons.Relay => "The relay",
                _ => $"Vehicle {Ids.Quote(holdup.Vehicle)}",
            };
            yield return $"{who} holds up {what} since " + $"{TimeOf(holdup.Since)} ({holdup.Reason}). {holdup.Detail}";
        }

        foreach (var line in DescribeTimekeeping(status))
            yield return line;
        if (status.Doubted is { Count: > 0 } doubted)
            yield return $"Reports not believed: {CountsByReason(doubted)}.";
        if (status.Rejected is { Count: > 0 } rejected)
            yield return $"Rejected messages: {CountsByReason(rejected)}.";
    }

    private static IEnumerable<string> DescribeTimekeeping(Status status)
    {
        if (status.OffSlot > 0)
            yield return $"Entries outside their tolerance: {status.OffSlot}.";
        if (status.Cancelled is { Count: > 0 } cancelled)
            yield return $"Grants given back: {CountsByReason(cancelled)}.";

        foreach (var own in status.Timekeeping ?? [])
        {
            var entries =
                own.Entries == 0
                    ? ""
                    : $" It entered from {own.Earliest:+0;-0;0} to {own.Latest:+0;-0;0} ms off its slots: "
                        + $"{own.OffSlot} of {own.Entries} outside.";
            var reason = own.CancelReason is null ? "" : $", last with the reason {Ids.Quote(own.CancelReason)}";
            var givenBack = own.GivenBack == 0 ? "" : $" It gave back {Plural.Of(own.GivenBack, "grant")}{reason}.";
            yield return $"Vehicle {Ids.Quote(own.Vehicle)} states {own.Tolerance} ms.{entries}{givenBack}";
        }
    }

    private static string StateOf(Status status) =>
        status switch
        {
            { State: ControllerState.Offline, Fault: not null } => "offline.",
            { State: ControllerState.Offline, Stopped: true } => "offline: it was stopped.",
            { State: ControllerState.Offline } => "offline: its connection was lost.",
            { Fault: null, Detail: null, Closed: null or [], Blocked: null or [], Holdups: null or [] } =>
                "online. Nothing is blocked, closed or paused.",
            _ => "online.",
        };

    private static string QuotedList(IEnumerable<string> ids) => string.Join(", ", ids.Select(Ids.Quote));

    private static string TimeOf(long instant) => $"{DateTimeOffset.FromUnixTimeMilliseconds(instant):u}";

    private static string CountsByReason(IReadOnlyDictionary<string, long> counts) =>
        string.Join(", ", counts.Select(count => $"{count.Value} {count.Key}"));
}
