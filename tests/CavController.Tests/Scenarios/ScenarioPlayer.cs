using System.Globalization;
using CavController.Core.Control.Robots;
using CavController.Protocol;
using CavController.Tests.Robots;
using CavController.Tests.Support;
using CavController.Vda5050;

namespace CavController.Tests.Scenarios;

/// <summary>Gives the events of a scenario file to the state machine, and writes its answers below each.</summary>
internal sealed class ScenarioPlayer
{
    private readonly Dictionary<string, long> counts = [];
    private Rig rig = null!;
    private Transcript transcript = null!;

    public List<string> Play(IEnumerable<string> lines)
    {
        var played = new List<string>();
        foreach (var line in lines.Where(line => !line.StartsWith(Transcript.Indent, StringComparison.Ordinal)))
        {
            played.Add(line);
            if (line is "" or ['#', ..])
                continue;
            Play(line.Split(' '));
            played.AddRange(transcript.TakeLines());
        }

        return played;
    }

    private static double Number(string word) => double.Parse(word, CultureInfo.InvariantCulture);

    private static long Milliseconds(string seconds) => (long)(Number(seconds) * 1000);

    private static string? Option(string[] options, string name) =>
        options.Select(option => option.Split('=')).FirstOrDefault(pair => pair[0] == name)?[1];

    private static double? NumberOption(string[] options, string name) =>
        Option(options, name) is { } word ? Number(word) : null;

    private void Play(string[] words)
    {
        switch (words)
        {
            case ["intersection", var name, .. var options]:
                rig = new(Option(options, "confirmExit") != "false", intersection: Samples.Intersection(name));
                transcript = new(rig);
                return;
            case ["wait", var seconds]:
                Wait(Milliseconds(seconds));
                return;
            case ["vehicle", var name, .. var rest]:
                PlayVehicle(name, rest);
                break;
            case ["robot", var name, .. var rest]:
                PlayRobot(name, rest);
                break;
            case ["operator", var action, .. var target]:
                Order(Enum.Parse<OrderAction>(action, ignoreCase: true), target.SingleOrDefault());
                break;
            case ["restart"]:
                rig.Restart();
                break;
            case ["restart", "without", "the", "journal"]:
                rig.Restart(journalLost: true);
                break;
            case ["disk", "is", var state and ("full" or "free")]:
                rig.DiskIsFull = state == "full";
                break;
            case ["clock", "jumps", var seconds]:
                rig.StepClock(Milliseconds(seconds));
                break;
            default:
                throw new FormatException($"No such event: {string.Join(' ', words)}");
        }

        transcript.Note(rig.Step());
    }

    private void Wait(long milliseconds)
    {
        var until = rig.Now + milliseconds;
        while (rig.Now < until)
            transcript.Note(rig.Step());
    }

    private void PlayVehicle(string name, string[] words)
    {
        var trip = Option(words, "trip") ?? "t";
        var seq = (long?)NumberOption(words, "seq") ?? Count($"{name} {trip}");
        var time = rig.Now - Milliseconds(Option(words, "age") ?? "0");
        var distance = NumberOption(words, "distance");
        switch (words)
        {
            case ["enters", var movement, ..]:
                var speed = NumberOption(words, "speed");
                rig.Enter(name, movement, distance, speed, trip, seq, entry => entry with { Time = time });
                break;
            case ["exits" or "cancels", ..]:
                rig.FallSilent(name);
                rig.Send(name, new(words[0] == "exits" ? ReportKind.Exit : ReportKind.Cancel, trip, seq, time));
                break;
            case ["falls", "silent"]:
                rig.FallSilent(name);
                break;
            default:
                throw new FormatException($"No such event of a vehicle: {string.Join(' ', words)}");
        }
    }

    private void PlayRobot(string name, string[] words)
    {
        if (words is ["drops", "off"])
        {
            rig.Add(new Disconnected($"maker/{name}"));
            return;
        }

        var (request, route) = words switch
        {
            ["asks", "for", var movement] => ("REQUESTED", States.Along(movement)),
            ["is", "at", var x, var y, ..] => (Option(words, "request"), [(Number(x), Number(y))]),
            _ => throw new FormatException($"No such event of a robot: {string.Join(' ', words)}"),
        };
        var state = States.Of(Count(name), rig.Now, request, route);
        state["driving"] = words.Contains("driving");
        foreach (var input in new RobotReader(rig.Intersection).Read(States.From(name, state), rig.Now))
            rig.Add(input);
    }

    private void Order(OrderAction action, string? target)
    {
        var order =
            action == OrderAction.Clear
                ? new Order($"{Count("operator")}", action, rig.Now, Vehicle: target)
                : new Order($"{Count("operator")}", action, rig.Now, Movement: target);
        rig.Add(new Core.Control.Ordered("operator", order));
    }

    private long Count(string sender) => counts[sender] = counts.GetValueOrDefault(sender) + 1;
}
