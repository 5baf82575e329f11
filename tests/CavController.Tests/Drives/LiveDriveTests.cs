using System.Text.Json.Nodes;
using CavController.Tests.Support;
using CavController.Vehicle;
using CavController.Vehicle.Streets;

namespace CavController.Tests.Drives;

/// <summary>Real drives against the real program.</summary>
[MostlyWaits]
public class LiveDriveTests
{
    [Fact]
    public async Task Drive_answers_every_line_even_without_a_broker_and_ends_with_its_input()
    {
        using var site = new Site();
        var tooLong = new string('x', 100_000);
        var lines = site.Folder.Write(
            "lines",
            $"{{\"time\": 5, \"speed\": 0}}\r\n\n{tooLong}\n{{\"time\": 6, \"speed\": 0}}"
        );
        var drive = $"\"$0\" drive --at four-way --vehicle v --broker mqtt://127.0.0.1:{site.Port} < \"$1\"";

        var printed = await Child.RunAsync("sh", "-c", drive, Child.Program, lines);

        var answers = printed.TrimEnd().Split('\n').Select(line => JsonNode.Parse(line)!).ToList();
        Assert.Equal([5, null, null, 6], answers.Select(answer => (int?)answer["time"]));
        Assert.Contains("longer than", (string?)answers[2]["error"], StringComparison.Ordinal);
        Assert.All(answers, answer =>
            Assert.True((string?)answer["state"] == "offline" && (double)answer["acceleration"]! < 0)
        );
    }

    [Fact]
    public async Task A_connected_vehicle_that_sees_its_exit_full_takes_no_grant_until_it_is_free()
    {
        using var site = new Site();
        var (_, probe) = await site.StartAsync();
        var options = new VehicleOptions
        {
            Traits = new() { ResponseTime = 0.5, TimingError = 0.4 },
        };
        var cancel = TestContext.Current.CancellationToken;
        await using var car = await ConnectedVehicle.ConnectAsync(
            new($"mqtt://127.0.0.1:{site.Port}"),
            "four-way",
            "car",
            options,
            cancel
        );
        var seen = new Surroundings { Ahead = [new(Gap: 6, Length: 5, Speed: 0, Acceleration: 0, Intent.SharesExit)] };
        Guidance guidance = default;
        car.Approach("1");

        await SteerUntilAsync(() => probe.On("vehicles/car/command").Any(c => (string?)c["reason"] == "way-barred"));
        Assert.False(guidance.MayEnter);

        seen = new();
        await SteerUntilAsync(() => guidance.MayEnter);

        Task SteerUntilAsync(Func<bool> isDone) =>
            Eventually.TrueAsync(
                isDone,
                () => $"something else than {probe.On("vehicles/car/command").LastOrDefault()}",
                () => Task.FromResult(guidance = car.Steer(distance: 3, new(Probe.Now, Speed: 0), seen))
            );
    }

    [Fact]
    public async Task The_demo_takes_real_drives_through()
    {
        using var site = new Site();
        string[] quietly = ["--intersection", site.IntersectionFile, "--port", "0", "--http", "off"];

        var printed = await Child.RunAsync(
            Child.Program,
            ["demo", "--drive", "real", "--volumes", "2000", "--duration", "2", .. quietly]
        );

        Assert.Matches(@"\d vehicles? crossed", printed);
    }
}
