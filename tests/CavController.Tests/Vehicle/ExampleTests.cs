using CavController.Tests.Support;

namespace CavController.Tests.Vehicle;

/// <summary>The vehicles that the docs show, against a real controller.</summary>
[FullRunOnly]
public class ExampleTests
{
    [Fact]
    public async Task The_package_installs_from_a_local_feed_holds_no_solver_and_its_example_crosses()
    {
        using var site = new Site();
        var configuration = new DirectoryInfo(AppContext.BaseDirectory).Parent!.Name;
        foreach (var project in new[] { "Protocol", "Mqtt", "Vehicle" })
        {
            await Child.RunAsync(
                "dotnet",
                "pack",
                Samples.PathOf($"src/CavController.{project}"),
                "--no-build",
                "-c",
                configuration,
                "-o",
                site.Folder["feed"],
                "--disable-build-servers"
            );
        }
        var cache = (await Child.RunAsync("dotnet", "nuget", "locals", "global-packages", "--list"))
            .Split(' ', 2)[1]
            .Trim();
        Directory.CreateDirectory(site.Folder["car"]);
        File.Copy(Samples.PathOf("docs/examples/Vehicle.cs"), site.Folder["car/Program.cs"]);
        site.Folder.Write(
            "car/car.csproj",
            $"""
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup>
                <OutputType>Exe</OutputType><TargetFramework>net10.0</TargetFramework><ImplicitUsings>enable</ImplicitUsings><Nullable>enable</Nullable>
                <TreatWarningsAsErrors>true</TreatWarningsAsErrors><AnalysisLevel>latest-recommended</AnalysisLevel><NuGetAudit>false</NuGetAudit>
                <RestoreSources>../feed</RestoreSources><RestorePackagesPath>../packages</RestorePackagesPath><RestoreFallbackFolders>{cache}</RestoreFallbackFolders>
              </PropertyGroup>
              <ItemGroup><PackageReference Include="CavController.Vehicle" Version="*" /></ItemGroup>
            </Project>
            """
        );
        await Child.RunAsync(
            "dotnet",
            "build",
            site.Folder["car"],
            "-o",
            site.Folder["out"],
            "--disable-build-servers"
        );

        await CrossAsync(site, site.Folder["out/car"], $"mqtt://127.0.0.1:{site.Port}", "four-way", "1");

        Assert.Equal(
            ["CavController.Mqtt", "CavController.Protocol", "CavController.Vehicle", "MQTTnet", "car"],
            Directory
                .GetFiles(site.Folder["out"], "*.dll")
                .Select(Path.GetFileNameWithoutExtension)
                .Order(StringComparer.Ordinal)
        );
    }

    [Fact]
    public async Task The_Python_example_crosses()
    {
        using var site = new Site();

        await CrossAsync(
            site,
            "/usr/bin/python3",
            Samples.PathOf("docs/examples/vehicle.py"),
            "127.0.0.1",
            $"{site.Port}",
            "four-way",
            "2"
        );
    }

    [Fact]
    public async Task The_Python_example_cancels_a_grant_for_another_movement()
    {
        using var site = new Site();
        await site.RestartMosquittoAsync();
        var controller = await site.ProbeAsync();
        await controller.SendAsync(
            "map",
            new
            {
                movements = new[]
                {
                    new
                    {
                        id = "2",
                        holdLine = 1,
                        speed = 2,
                    },
                },
            },
            retain: true
        );
        site.Keep(
            new Child(
                "/usr/bin/python3",
                [Samples.PathOf("docs/examples/vehicle.py"), "127.0.0.1", $"{site.Port}", "four-way", "2"]
            )
        );
        var entries = controller.On("vehicles/cart-3/entry");
        await Eventually.TrueAsync(entries.Any, () => "an entry");

        var grant = new
        {
            trip = (string?)entries.First()["trip"],
            kind = "grant",
            movement = "1",
            entryTime = Probe.Now + 60_000,
        };
        await controller.SendAsync("vehicles/cart-3/command", grant);

        await Eventually.TrueAsync(controller.On("vehicles/cart-3/cancel").Any, () => "a cancel");
        Assert.Empty(controller.On("vehicles/cart-3/exit"));
    }

    private static async Task CrossAsync(Site site, string program, params string[] arguments)
    {
        var (_, probe) = await site.StartAsync();

        var said = await Child.RunAsync(program, arguments);

        var commands = probe
            .Heard.Where(m => m.Topic.EndsWith("/command", StringComparison.Ordinal))
            .Select(m => System.Text.Json.Nodes.JsonNode.Parse(m.Payload)!);
        Assert.Equal(
            $"Crossed on the grant for {commands.Last(c => (string?)c["kind"] == "grant")["entryTime"]}.\n",
            said
        );
        Assert.Contains(probe.Heard, m => AsyncApi.Validate(m.Topic, m.Payload) == "exit");
    }
}
