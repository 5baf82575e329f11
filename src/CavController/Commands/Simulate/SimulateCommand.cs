using System.CommandLine;
using System.Runtime.InteropServices;
using CavController.Core.Control;
using CavController.Core.Policies;
using CavController.Daemon;
using CavController.Daemon.Configuration;
using CavController.Lab.Files;
using CavController.Lab.Studies;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Study;

namespace CavController.Commands.Simulate;

internal sealed class SimulateCommand
{
    private readonly Argument<string> subjectFile = new("SCENARIO")
    {
        Description =
            "A .sumocfg file. With --counts, a map: a SUMO network, a roadside MAP, or an intersection file with paths.",
    };
    private readonly Argument<string[]> sumoOptions = new("SUMO OPTIONS")
    {
        Description = "After --: passed to the controlled run of SUMO as they are.",
        Arity = ArgumentArity.ZeroOrMore,
    };
    private readonly Option<string[]> junctionIds = new("--junction")
    {
        HelpName = "ID",
        Description = "A junction to control; may be repeated. Default: every signalised one.",
    };
    private readonly Option<string> loss = Flags.Text(
        "--loss",
        "SHARE",
        "The share of messages lost, each way, such as 0.3."
    );
    private readonly Option<string> delay = Flags.Text(
        "--delay",
        "S",
        "Seconds that a message takes, each way, such as 0.3."
    );
    private readonly Option<bool> noLinks = new("--no-links")
    {
        Description = "Run each intersection on its own, with no word from its neighbours.",
    };
    private readonly Option<bool> turnSpeeds = new("--turn-speeds")
    {
        Description = "Give a network that has no turning speeds realistic ones, under every control.",
    };
    private readonly Option<string> directory = Flags.Text(
        "--out",
        "DIR",
        "Also write report.html, runs.csv, the charts and the intersection files here."
    );
    private readonly Terminal terminal;
    private readonly SettingFlags flags;
    private readonly DesignFlags designFlags;
    private readonly CountFlags counts;
    private readonly PlannerFlag planner;
    private readonly Command command;

    private SimulateCommand(Terminal terminal)
    {
        this.terminal = terminal;
        command = new(
            "simulate",
            "Run a SUMO scenario, or a map and a turning count, with the controller in place of the signals, and compare. "
                + "With --broker, in real time against a running controller. "
                + "With --intersection, an edited file takes the place of the import."
        )
        {
            subjectFile,
            sumoOptions,
            junctionIds,
            directory,
        };
        designFlags = new(command);
        counts = new(command);
        planner = new(command);
        Array.ForEach<Option>([loss, delay, noLinks, turnSpeeds], command.Add);
        flags = new(command, key =>
            key.StartsWith("Broker:", StringComparison.Ordinal) || key is "Policy" or "Solver" or "Budget" or "MaxWait"
        );
        command.SetAction(RunAsync);
    }

    public static Command Create(Terminal terminal) => new SimulateCommand(terminal).command;

    /// <summary>Only the rolling policy has a window of its own in a simulation.</summary>
    private static ControlOptions ControlOf(Settings settings) =>
        settings.Control.Policy == Policy.Rolling
            ? settings.Control
            : settings.Control with
            {
                Window = ControlOptions.DefaultWindow,
            };

    private async Task RunAsync(ParseResult parsed, CancellationToken cancel)
    {
        // A first signal ends the runs, with their programs and files. A second ends this one at once.
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        using var interrupted = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
        using var terminated = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
        var folder = Directory.CreateTempSubdirectory("cav-study-");
        try
        {
            await RunAsync(parsed, folder.FullName, stop.Token);
        }
        catch (Exception) when (stop.IsCancellationRequested)
        {
            throw new FailureException("The study was stopped.");
        }
        finally
        {
            folder.Delete(recursive: true);
        }

        void Stop(PosixSignalContext signal)
        {
            signal.Cancel = !stop.IsCancellationRequested;
            stop.Cancel();
        }
    }

    private async Task RunAsync(ParseResult parsed, string folder, CancellationToken cancel)
    {
        var faults = new Faults();
        var design = designFlags.Read(parsed, faults);
        var lost = parsed.Get(
            loss,
            faults,
            text => ValueParser.Number(text, least: 0, most: 0.9, unit: ""),
            otherwise: 0
        );
        var late = parsed.Get(delay, faults, text => ValueParser.Seconds(text, least: 0, most: 10), otherwise: 0);
        var ownOptions = ReadSumoOptions(parsed, faults);
        var assumptions = new List<string>();
        var subject = faults.Try(() => ReadSubject(parsed, design, folder, assumptions));
        var settings = flags.Read(parsed, faults);
        var edited = flags.NamesIntersections(parsed) ? settings.Intersections : [];
        if (edited.Count > 0 && subject!.IsBuiltFromPaths)
            throw new InputException("--intersection: give the edited file in place of the map.");
        foreach (var file in edited)
        {
            subject!.Edited[file.Intersection.Id] = designFlags.GivesMargin(parsed)
                ? file.Intersection.WithMargin(design.Margin)
                : file.Intersection;
        }

        SumoSettings.CheckForControlledRun(ownOptions);
        Study? study = null;
        using var progress = new Progress(terminal, () => study?.Progress ?? "Preparing the runs");
        var guest = planner.Read(parsed, settings.Control.Policy, settings.Control.Budget, progress.Note, cancel);
        var target = parsed.GetValue(directory) is { } path ? Terminal.MakeDirectory(path) : null;
        study = new(subject!, design);
        assumptions.AddRange(EditedFiles.Check(edited, study.Sites));
        assumptions.AddRange([.. subject!.Assumptions, .. Assumptions.AboutScenario(subject, study)]);
        assumptions.ForEach(progress.Note);

        List<RoadSite> served = [.. study.Sites.DistinctBy(site => site.Id)];
        await using var daemon = await LiveDaemon.ConnectAsync(settings.Intersections[0].Broker, served, cancel);
        var results = study.Run(Configured, progress.Note, cancel);
        progress.Dispose();

        SimulationReport.Print(results, terminal);
        if (target is not null)
        {
            assumptions.AddRange(Assumptions.AboutRuns(design, study, Configured(new(subject.Scenario, served))));
            string[] inputs = [parsed.GetRequiredValue(subjectFile), .. edited.Select(file => file.File)];
            new StudyFiles(target, inputs).Save(subject, design, study, results, assumptions);
            terminal.Error.WriteLine($"The report is {Path.Combine(target, StudyFiles.Report)}");
        }

        SimulationReport.Judge(results, mayDiffer: ownOptions.Length > 0, terminal);

        ControlledRun Configured(ControlledRun run) =>
            run with
            {
                Control = ControlOf(settings),
                Solver = settings.Solver,
                Guest = guest,
                Coordinates = !parsed.GetValue(noLinks),
                Loss = lost,
                Delay = late,
                SumoOptions = ownOptions,
                Remote = daemon?.Stations,
                RemoteCabinets = daemon?.Cabinets,
            };
    }

    /// <param name="assumptions">Told what was taken from the counts.</param>
    private Subject ReadSubject(ParseResult parsed, StudyDesign design, string folder, List<string> assumptions)
    {
        var path = parsed.GetRequiredValue(subjectFile);
        var ids = parsed.GetValue(junctionIds) ?? [];
        if (counts.Read(parsed, assumptions.Add) is not { } period)
        {
            var scenario = new SumoScenario(
                path,
                design.OptionsForEveryRun,
                parsed.GetValue(turnSpeeds),
                design.First,
                folder
            );
            return new(Path.GetFileName(path), scenario, Subject.JunctionsIn(scenario.Net, ids));
        }

        if (ids.Length > 1)
            throw new InputException("--junction: a count is of one junction.");
        if (design.HasPedestrians)
            throw new InputException("--pedestrians: a count gives only vehicles. For people, write a SUMO scenario.");

        var title = $"{Path.GetFileName(path)} with {counts.Describe(parsed, period)}";
        return new CountedSubject(path, title, period, design, folder)
        {
            Junction = ids.FirstOrDefault(),
            LimitsTurnSpeeds = parsed.GetValue(turnSpeeds),
            OverridesMargin = designFlags.GivesMargin(parsed),
        }.Read();
    }

    /// <summary>The parser also hands over what it does not know before the --, such as a misspelt flag.</summary>
    private string[] ReadSumoOptions(ParseResult parsed, Faults faults)
    {
        var options = parsed.GetValue(sumoOptions) ?? [];
        var afterDashes = parsed.Tokens.SkipWhile(token => token.Value != "--").Skip(1).Count();
        if (options.Length > afterDashes)
            faults.Add(options[0], "there is no such option. Options for SUMO go after --.");
        return options;
    }
}
