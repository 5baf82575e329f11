using CavController.Commands;

return await Cli.RunAsync(args, Terminal.System);
