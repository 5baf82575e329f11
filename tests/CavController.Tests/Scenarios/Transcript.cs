using CavController.Core.Control;
using CavController.Protocol;
using CavController.Tests.Support;

namespace CavController.Tests.Scenarios;

/// <summary>What the controller says, as lines of text. It leaves out whatever only repeats the last word.</summary>
internal sealed class Transcript(Rig rig)
{
    public const string Indent = "    ";

    private const string AllClear = "all clear";

    private readonly long start = rig.Now;
    private readonly Dictionary<string, string> lastWords = new() { ["status"] = AllClear };
    private readonly List<string> lines = [];

    public List<string> TakeLines()
    {
        List<string> taken = [.. lines];
        lines.Clear();
        return taken;
    }

    public void Note(Output output)
    {
        foreach (var doubt in output.Doubts)
            Write($"doubt of {doubt.Sender}", doubt.Reason);
        foreach (var answer in output.Results)
            lines.Add(Line("to the operator", answer.Result.Detail));
        foreach (var outgoing in output.Commands)
            Write($"to {outgoing.Vehicle}, trip {outgoing.Command.Trip}", Describe(outgoing.Command));
        foreach (var permit in output.Permits)
            Write($"to {permit.Robot}", permit.Kind.ToString().ToLowerInvariant());
        Write("status", Describe(rig.Controller.Status));
    }

    private static string Describe(Status status)
    {
        string[] parts =
        [
            status.Paused == true ? "paused" : "",
            status.JournalFailing == true ? "journal failing" : "",
            List("closed", status.Closed!),
            List("blocked", status.Blocked!.Select(block => block.Movement).Distinct()),
            List("held up by", status.Holdups!.Select(holdup => $"{holdup.Vehicle} ({holdup.Reason})")),
        ];
        var said = string.Join("; ", parts.Where(part => part != ""));
        return said == "" ? AllClear : said;

        static string List(string heading, IEnumerable<string> items) =>
            items.Any() ? $"{heading} {string.Join(' ', items)}" : "";
    }

    private string Describe(Command command)
    {
        var kind = command.Kind.ToString().ToLowerInvariant();
        var reason = command.Reason is null ? "" : $" ({command.Reason})";

        // Advice with a reason has only a forecast, which moves on all the time.
        var hasFirmTime = command.Kind == CommandKind.Grant || command is { Kind: CommandKind.Advice, Reason: null };
        return hasFirmTime
            ? $"{kind}, movement {command.Movement} at {Seconds(command.EntryTime!.Value):0.0}{reason}"
            : kind + reason;
    }

    private void Write(string subject, string words)
    {
        if (lastWords.GetValueOrDefault(subject) != words)
            lines.Add(Line(subject, words));
        lastWords[subject] = words;
    }

    private string Line(string subject, string words) => $"{Indent}{Seconds(rig.Now), 5:0.0}  {subject}: {words}";

    private double Seconds(long time) => (time - start) / 1000.0;
}
