using CavController.Configuration;
using CavController.Daemon;
using CavController.Lab.Files;
using CavController.Lab.Traffic;
using CavController.Protocol;
using CavController.Vehicle;
using Command = System.CommandLine.Command;

namespace CavController.Commands;

internal static class DemoCommand
{
    public static Command Create(Terminal terminal)
    {
        var (volumes, duration, seed) = (GenerateCommand.Volumes(), Flags.Text("--duration", "S", "Seconds of arrivals. Default: until Ctrl-C."), Flags.Seed());
        var command = new Command("demo", "Run the controller with simulated traffic, and compare its delay with first come, first served. Where the intersection has a VDA 5050 zone, the traffic is robots.") { volumes, duration, seed };
        var flags = new SettingFlags(command, key => key is not ("State" or "Etcd:Url"));
        command.SetAction(async (parsed, _) =>
        {
            var faults = new Faults();
            var length = parsed.Get(duration, faults, text => Values.Seconds(text, 0.001, 1e8), long.MaxValue);
            var seedValue = parsed.Get(seed, faults, GenerateCommand.ParseSeed, 1);
            var settings = flags.Read(parsed, faults);
            var intersection = SettingFlags.Single(settings).Intersection;
            var (display, robots) = (new DemoDisplay(terminal, intersection), intersection.Zone is null ? null : new RobotDemo(terminal, intersection));
            IReadOnlyList<double> demand = robots is not null && parsed.GetValue(volumes) is null
                ? [.. intersection.Movements.Select(_ => RobotDemo.Volume / intersection.Movements.Count)]
                : GenerateCommand.ReadVolumes(parsed, volumes, intersection);
            var arrivals = Demand.Poisson(demand, seedValue).TakeWhile(a => a.Time < length);

            // Made-up vehicles have no place in a real journal.
            var state = Directory.CreateTempSubdirectory("cav-demo-");
            try
            {
                settings = settings with
                {
                    StateDirectory = state.FullName,
                    Etcd = null,
                    Embedded = settings.Embedded with { TakesAnyPortIfBusy = true },
                    Http = settings.Http is null ? null : settings.Http with { TakesAnyPortIfBusy = settings.Http.IsDefault },
                };
                await DaemonHost.RunAsync(settings, reread: null, (broker, page, cancel) => robots?.PlayAsync(broker, page, arrivals, cancel) ?? PlayAsync(broker, page, cancel));
                robots?.Farewell();
                display.Farewell();
            }
            finally
            {
                state.Delete(recursive: true);
            }

            async Task PlayAsync(Mqtt.Broker broker, string? page, CancellationToken cancel)
            {
                await using var client = await IntersectionClient.ConnectAsync(broker, intersection.Id, Topics.Anyone, cancel);
                display.Welcome(broker, page);
                client.Commanded += display.Commanded;
                await new Fleet(client, intersection.MovementIds).PlayAsync(arrivals.Select(display.Arriving), display.Through, cancel);
            }
        });
        return command;
    }
}
