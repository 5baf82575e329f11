using CavController.Tests.Support;

namespace CavController.Tests.Edge;

[FullRunOnly]
public class PackageTests
{
    private const string Name = "cav-controller";
    private const string SettingsFile = "/etc/cav-controller/settings.json";
    private const string State = "/var/lib/cav-controller";

    [Fact]
    public async Task The_deb_installs_runs_as_its_own_user_keeps_settings_and_state_over_an_upgrade_and_purges_clean()
    {
        Assert.SkipUnless(
            Environment.IsPrivilegedProcess && !Directory.Exists("/run/systemd/system"),
            "It installs a service, so it runs only as root where systemd is not running, as in a container."
        );
        Assert.SkipWhen(
            Directory.Exists(State) || Directory.Exists("/etc/cav-controller"),
            "The package is installed here already."
        );
        using var site = new Site();
        var before = await TracesAsync();
        var package = (await Child.RunAsync(Samples.PathOf("systemd/build-deb"), site.Folder.Path)).Trim();
        await site.RestartMosquittoAsync();
        var probe = await site.ProbeAsync();
        try
        {
            await Child.RunAsync("dpkg", "--install", package);
            await Child.RunAsync("systemd-analyze", "verify", "/lib/systemd/system/cav-controller.service");
            var settings = (await File.ReadAllTextAsync(SettingsFile, TestContext.Current.CancellationToken)).Replace(
                "\"State\"",
                $$"""  "Http": "off", "Broker": {"Url": "mqtt://127.0.0.1:{{site.Port}}"}, "State" """,
                StringComparison.Ordinal
            );
            await File.WriteAllTextAsync(SettingsFile, settings, TestContext.Current.CancellationToken);
            using (Start())
                await probe.AskAsync("a", "cancel", Probe.Entry("1"), "done");

            await Child.RunAsync("dpkg", "--install", await NextVersionAsync(package, site.Folder));
            using (Start())
                await probe.AskAsync("a", "entry", Probe.Entry("1"), "done");
            Assert.Equal(settings, await File.ReadAllTextAsync(SettingsFile, TestContext.Current.CancellationToken));

            await Child.RunAsync("dpkg", "--remove", Name);
            Assert.Equal(Name + "\n", await Child.RunAsync("stat", "--format=%U", State + "/four-way.db"));
        }
        finally
        {
            await Child.RunAsync("dpkg", "--purge", Name);
        }

        Assert.Equal(before, await TracesAsync());
        Assert.DoesNotMatch(@"runtimes/|\.dylib|\.pdb", await Child.RunAsync("dpkg", "--contents", package));

        // With no way to find an installed .NET.
        static Child Start() =>
            new(
                "setpriv",
                [
                    "--reuid",
                    Name,
                    "--regid",
                    Name,
                    "--clear-groups",
                    "--reset-env",
                    "/usr/bin/cav-controller",
                    "run",
                    "--config",
                    SettingsFile,
                ],
                directory: "/"
            );
    }

    [Fact]
    public async Task The_tool_installs_from_its_package_and_serves_outside_the_checkout()
    {
        using var site = new Site();
        await Child.RunAsync(
            "dotnet",
            "pack",
            Samples.PathOf("src/CavController"),
            "--no-build",
            "--configuration",
            "Debug",
            "-o",
            site.Folder["feed"],
            "--disable-build-servers"
        );
        await Child.RunAsync(
            "dotnet",
            "tool",
            "install",
            "CavController",
            "--tool-path",
            site.Folder["tools"],
            "--source",
            site.Folder["feed"]
        );

        await site.Keep(
                new Child(
                    site.Folder["tools/cav-controller"],
                    ["run", "--port", $"{site.Port}", "--http", "off", "--state", site.Folder["state"]]
                )
            )
            .LoggedAsync("Online");

        await (await site.ProbeAsync()).AskAsync("a", "entry", Probe.Entry("1"), "advice");
    }

    private static Task<string> TracesAsync() =>
        Child.RunAsync(
            "sh",
            "-c",
            $"find /etc /usr/bin /usr/lib /usr/share/doc /var/lib -maxdepth 5 -name '{Name}*' | sort; "
                + $"getent passwd {Name}; getent group {Name}; true"
        );

    private static async Task<string> NextVersionAsync(string package, TempFolder folder)
    {
        await Child.RunAsync("dpkg-deb", "--raw-extract", package, folder["next"]);
        await Child.RunAsync("sed", "-i", "s/^Version: .*/&+next/", folder["next/DEBIAN/control"]);
        await Child.RunAsync("dpkg-deb", "-Znone", "--build", folder["next"], folder["next.deb"]);
        return folder["next.deb"];
    }
}
