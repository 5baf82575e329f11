using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using CavController.Tests.Support;

namespace CavController.Tests.Vehicle;

/// <summary>The vehicles that the docs show, against a real controller.</summary>
[MostlyWaits]
public class ExampleTests
{
    [Fact]
    public async Task The_package_installs_from_a_local_feed_holds_no_solver_and_its_example_crosses()
    {
        using var site = Gate();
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
    public async Task The_Python_example_crosses_through_drive()
    {
        using var site = Gate();

        await CrossAsync(site, "env", Python(site));
    }

    [Fact]
    public async Task The_Python_example_stops_outside_when_drive_is_killed()
    {
        using var site = Gate();
        var (_, probe) = await site.StartAsync();
        using var example = new Child("env", Python(site));
        await Eventually.TrueAsync(probe.On("vehicles/shuttle-3/entry").Any, () => $"an entry, after {example.Error}");

        await Child.RunAsync("pkill", "-KILL", "--parent", example.Id);

        Assert.Equal(1, await example.ExitAsync());
        Assert.Matches(@"Stopped \d\d\.\d m before", example.Error);
    }

    /// <summary>Large enough for a real drive to stop in.</summary>
    private static Site Gate()
    {
        var site = new Site();
        File.WriteAllText(
            site.IntersectionFile,
            """
            {"id": "four-way", "zoneLength": 50, "speed": 5, "headway": 2, "clearance": 3, "margin": 1,
             "movements": [{"id": "1", "lane": "south"}, {"id": "2", "lane": "west"}], "conflicts": [{"between": [1, 2]}]}
            """
        );
        return site;
    }

    private static string[] Python(Site site) =>
        [
            $"PATH={AppContext.BaseDirectory}:{Environment.GetEnvironmentVariable("PATH")}",
            "/usr/bin/python3",
            Samples.PathOf("docs/examples/vehicle.py"),
            $"mqtt://127.0.0.1:{site.Port}",
            "four-way",
            "2",
        ];

    private static async Task CrossAsync(Site site, string program, params string[] arguments)
    {
        var (_, probe) = await site.StartAsync();

        var said = await Child.RunAsync(program, arguments);

        var grant = probe
            .Heard.Where(m => m.Topic.EndsWith("/command", StringComparison.Ordinal))
            .Select(m => JsonNode.Parse(m.Payload)!)
            .Last(command => (string?)command["kind"] == "grant");
        var enteredAt = long.Parse(
            Regex.Match(said, @"^Crossed\. Entered at (\d+)").Groups[1].Value,
            CultureInfo.InvariantCulture
        );
        Assert.InRange(Math.Abs(enteredAt - (long)grant["entryTime"]!), 0, (int)grant["tolerance"]!);
        await probe.StatusAsync(status => status["timekeeping"]?[0]?["entries"]?.GetValue<int>() == 1);
        Assert.Contains("exit", probe.Heard.Select(m => AsyncApi.Validate(m.Topic, m.Payload)).ToList());
    }
}
