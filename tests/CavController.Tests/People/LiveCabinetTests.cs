using System.Text.Json.Nodes;
using CavController.Tests.Cluster;
using CavController.Tests.Support;

namespace CavController.Tests.People;

/// <summary>The real daemon, a real broker, and the example cabinet from the docs.</summary>
[MostlyWaits]
public class LiveCabinetTests
{
    [Theory]
    [InlineData(BrokerKind.Mosquitto)]
    [InlineData(BrokerKind.Embedded)]
    public async Task A_button_brings_a_green_and_a_cabinet_that_dies_is_named_in_the_status(BrokerKind broker)
    {
        using var site = new Site(broker).WithSignals();
        var (controller, probe) = await site.StartAsync();
        var cabinet = site.StartCabinet();

        await PressAsync(site, probe, "button");
        await ShownAsync(cabinet, "walk: green\nwalk: amber\nwalk: red\n");
        await probe.AskAsync("car", "entry", Probe.Entry("2"), "grant");
        await probe.SendAsync("signals/state", "{");
        await controller.LoggedAsync("Rejected a message from \"signals/state\" (malformed");
        cabinet.Kill();

        await probe.StatusAsync(status => (string?)status["cabinet"] == "silent");
        Assert.Contains(
            "The cabinet is silent",
            await Child.RunAsync(Child.Program, ["status", .. site.Address]),
            StringComparison.Ordinal
        );
        var channels = probe
            .Heard.Where(heard => heard.Payload != "{")
            .Select(heard => AsyncApi.Validate(heard.Topic, heard.Payload));
        Assert.Superset(
            new HashSet<string> { "detector", "signalCommand", "signalState", "status" },
            channels.ToHashSet()
        );
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Through_a_crash_the_green_ends_by_amber_and_the_waiting_call_is_served(bool hasStandby)
    {
        using var site = new Site().WithSignals();
        var (controller, probe) = hasStandby ? await StartWithStandbyAsync(site) : await site.StartAsync();
        var cabinet = site.StartCabinet();
        await PressAsync(site, probe, "north-stop");
        await ShownAsync(cabinet, "north: green\n");
        await PressAsync(site, probe, "east-stop");
        var commands = probe.On("signals/command").Count();
        await Eventually.TrueAsync(() => probe.On("signals/command").Count() > commands + 1, () => "two more commands");

        controller.Kill();
        if (!hasStandby)
            site.Controller();

        await ShownAsync(cabinet, "north: green\nnorth: amber\nnorth: red\neast: green\n");
    }

    [Fact]
    public async Task The_demo_takes_drivers_people_and_connected_vehicles_through()
    {
        using var site = new Site().WithSignals();

        var printed = await Child.RunAsync(
            Child.Program,
            [
                "demo",
                "--intersection",
                site.IntersectionFile,
                "--connected",
                "0.5",
                "--volumes",
                "1=3000,x=3000",
                "--duration",
                "4",
                "--port",
                "0",
                "--http",
                "off",
            ]
        );

        Assert.Matches("(?s)as walker: [1-9].*as driver: [1-9].*as connected: [1-9]", printed);
    }

    private static async Task<(Child Owner, Probe Probe)> StartWithStandbyAsync(Site site)
    {
        var (_, owner, _, probe) = await StandbyTests.StartAsync(site);
        return (owner, probe);
    }

    private static async Task PressAsync(Site site, Probe probe, string detector)
    {
        var file = site.Folder.Write(detector, "");
        await Eventually.TrueAsync(
            () => probe.On($"detectors/{detector}").Any(IsOccupied),
            () => $"{detector} to be occupied"
        );
        File.Delete(file);

        static bool IsOccupied(JsonNode reading) => (bool)reading["occupied"]!;
    }

    private static Task ShownAsync(Child cabinet, string lamps) =>
        Eventually.TrueAsync(
            () => cabinet.Output.StartsWith(lamps, StringComparison.Ordinal),
            () => $"{lamps}, not {cabinet.Output}{cabinet.Error}"
        );
}
