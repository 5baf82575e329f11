using System.CommandLine;
using CavController.Core;
using CavController.Daemon;
using CavController.Daemon.Configuration;
using CavController.Daemon.Incidents;
using CavController.Daemon.Recording;
using CavController.Lab.Files;

namespace CavController.Commands;

/// <summary>Takes an incident out of the black box, or plays one again.</summary>
internal sealed class IncidentCommand
{
    private const string ReportFile = "report.html";
    private const int MostSeconds = 100_000_000;

    private readonly Option<string> outFolder = Flags.Text(
        "--out",
        "DIR",
        $"Write {ReportFile}, {IncidentWriter.Messages} and what --check needs here."
    );
    private readonly Option<string> last = Flags.Text("--last", "S", "Only the last so many seconds. Default: all.");
    private readonly Option<string> until = Flags.Text(
        "--until",
        "TIME",
        "End here, such as \"2027-01-31 14:05:00\" in local time. Default: where the recording ends."
    );
    private readonly Option<string> check = Flags.Text(
        "--check",
        "DIR",
        "Play an incident through the state machine again. The exit status is 1 if a command differs."
    );
    private readonly Terminal terminal;
    private readonly SettingFlags flags;
    private readonly Command command;

    private IncidentCommand(Terminal terminal)
    {
        this.terminal = terminal;
        command = new(
            "incident",
            "Write what an intersection heard, believed and commanded, from its black box. The controller may be running."
        )
        {
            outFolder,
            last,
            until,
            check,
        };
        flags = new(command, key => key == "State");
        command.SetAction(Run);
    }

    public static Command Create(Terminal terminal) => new IncidentCommand(terminal).command;

    private void Run(ParseResult parsed)
    {
        var isChoosing = (parsed.GetValue(last) ?? parsed.GetValue(until)) is not null;
        var checkedFolder = parsed.GetValue(check);
        var folder = parsed.GetValue(outFolder);
        if (checkedFolder is not null && folder is null && !isChoosing)
            Check(checkedFolder);
        else if (checkedFolder is null && folder is not null)
            Write(parsed, folder);
        else
            throw new InputException("Give --out DIR to write an incident, or --check DIR alone to play one again.");
    }

    private void Write(ParseResult parsed, string folder)
    {
        var faults = new Faults();
        var length = parsed.Get<long?>(
            last,
            faults,
            text => ValueParser.Seconds(text, least: 0.1, MostSeconds),
            otherwise: null
        );
        var end = parsed.Get<long?>(until, faults, text => Times.Parse(text), otherwise: null);
        var settings = flags.Read(parsed, faults);
        var id = SettingFlags.Single(settings).Intersection.Id;
        var incident = new Incident(Ring.FolderOf(settings.StateDirectory, id), WireFormats.All, length, end);

        using var writer = new IncidentWriter(Terminal.MakeDirectory(folder));
        incident.Play(writer.Write, CancellationToken.None);
        var story = incident.Story;
        var report = Path.Combine(folder, ReportFile);
        File.WriteAllText(report, new IncidentReport(id, story).ToHtml());

        foreach (var flaw in story.Flaws)
            terminal.Error.WriteLine($"warning: {flaw}");
        terminal.Error.WriteLine(
            $"{Plural.Of(writer.MessageCount, "message")} from {Times.Whole(story.From!.Value)} "
                + $"to {Times.Whole(story.Until)}. Open {report}."
        );
    }

    private void Check(string folder)
    {
        try
        {
            var (steps, sent) = IncidentCheck.Run(folder, WireFormats.All);
            terminal.Print(
                $"The commands are the same, over {Plural.Of(steps, "step")} with {Plural.Of(sent, "message")} sent."
            );
        }
        catch (DifferenceException difference)
        {
            throw new FailureException(difference.Message);
        }
    }
}
