using System.CommandLine;
using CavController.Core;
using CavController.Daemon.Configuration;
using CavController.Lab.Charts;
using CavController.Lab.Experiments;
using CavController.Lab.Files;

namespace CavController.Commands;

internal static class ExperimentCommand
{
    public static Command Create(Terminal terminal)
    {
        var defaults = new ExperimentOptions();
        var directory = new Option<string>("--out")
        {
            HelpName = "DIR",
            Description = "Where the report, the charts and the CSV files go.",
            Required = true,
        };
        var seeds = Flags.Text("--seeds", "N", $"How many of the {Paper.Seeds} seeds to run. Default: all.");
        var limit = Flags.Text(
            "--cp-sat-limit",
            "S",
            $"Seconds for CP-SAT on each trace. Default: {Milliseconds.ToSeconds(defaults.CpSatLimit)}."
        );
        var budget = Flags.Text(
            "--budget",
            "S",
            $"Seconds for each solve in the headway sweep. Default: {Milliseconds.ToSeconds(defaults.SweepBudget)}."
        );
        var command = new Command("experiment", "Reproduce the paper's tables and figures, in about two minutes.")
        {
            directory,
            seeds,
            limit,
            budget,
        };
        command.SetAction(parsed =>
        {
            var faults = new Faults();
            var options = new ExperimentOptions(
                parsed.Get(seeds, faults, text => ValueParser.Whole(text, 1, Paper.Seeds), defaults.Seeds),
                parsed.Get(limit, faults, ValueParser.UpToADay, defaults.CpSatLimit),
                parsed.Get(budget, faults, ValueParser.UpToADay, defaults.SweepBudget)
            );
            faults.ThrowIfAny();
            var target = Terminal.MakeDirectory(parsed.GetRequiredValue(directory));

            var doing = "";
            Experiment? experiment = null;
            using (new Progress(terminal, () => doing))
                experiment = Experiment.Run(options, text => doing = text);
            ExperimentTables.Save(experiment, target);
            File.WriteAllText(Path.Combine(target, "report.md"), ExperimentReport.Of(experiment));
            ExperimentCharts.Save(experiment, target);
            terminal.Error.WriteLine($"The report is {Path.Combine(target, "report.md")}.");
        });
        return command;
    }
}
