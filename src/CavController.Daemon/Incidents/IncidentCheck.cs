using System.Text.Json;
using CavController.Adapters;
using CavController.Daemon.Recording;
using CavController.Protocol;

namespace CavController.Daemon.Incidents;

/// <summary>Plays an incident's files through the state machine again.</summary>
internal static class IncidentCheck
{
    private const int MostStateBytes = 128 << 20;

    /// <returns>How many steps, and how many messages that were sent for them, there are.</returns>
    /// <exception cref="DifferenceException">It does not send the same.</exception>
    /// <exception cref="InputException">The files cannot be used.</exception>
    public static (long Steps, long Sent) Run(string folder, IReadOnlyList<IWireFormat> formats)
    {
        var stepsFile = Path.Combine(folder, IncidentWriter.Steps);
        var messagesFile = Path.Combine(folder, IncidentWriter.Messages);
        using var coming = LinesOf(messagesFile, MessageLine.Read).Where(line => line.Step is not null).GetEnumerator();
        var ahead = new List<MessageLine>();
        Replay? replay = null;
        var (steps, sent) = (0L, 0L);
        foreach (var (line, turn) in LinesOf(stepsFile, ReadStep))
        {
            if (line.Start is { } start)
                replay = ReplayFrom(folder, start, formats);
            if (replay is null || line.Step != ++steps)
                throw new InputException($"{stepsFile}: something is missing before step {line.Step}.");

            Play(replay, turn, line.Step);
            sent += turn.Sent.Count;
        }

        if (steps == 0 || ahead.Count > 0 || coming.MoveNext())
            throw new InputException($"{stepsFile}: it ends after {steps} steps, before the messages do.");
        return (steps, sent);

        // The messages are in the order of time, in which those of two steps in a row may mix.
        (StepLine, Turn) ReadStep(JsonElement json)
        {
            var line = json.Deserialize(StepJson.Default.StepLine) ?? throw new JsonException("It is null.");
            while (!(ahead.LastOrDefault()?.Step > line.Step + 1) && coming.MoveNext())
                ahead.Add(coming.Current);
            var turn = line.ToTurn(ahead.FindAll(message => message.Step == line.Step));
            ahead.RemoveAll(message => message.Step == line.Step);
            return (line, turn);
        }
    }

    private static void Play(Replay replay, Turn turn, long step)
    {
        try
        {
            replay.Play(turn);
        }
        catch (DifferenceException difference)
        {
            throw new DifferenceException($"Step {step}, at {Times.Whole(turn.At)}, differs. {difference.Message}");
        }
    }

    private static Replay ReplayFrom(string folder, StartLine start, IReadOnlyList<IWireFormat> formats)
    {
        var path = Path.Combine(folder, IncidentWriter.NameOfState(start.State));
        try
        {
            return new(new(At: 0, start.Version, Run: 0, Steps: 0, TextFile.ReadBytes(path, MostStateBytes)), formats);
        }
        catch (InvalidDataException error)
        {
            throw new InputException(
                $"{path}: this state cannot be taken up. {error.Message} It is of version {Ids.Quote(start.Version)}."
            );
        }
    }

    private static IEnumerable<T> LinesOf<T>(string path, Func<JsonElement, T> read)
    {
        if (!File.Exists(path))
        {
            throw new InputException(
                $"{path}: there is no such file. Name a directory that incident --out has written."
            );
        }
        return File.ReadLines(path).Index().Where(line => !string.IsNullOrWhiteSpace(line.Item)).Select(Read);

        T Read((int Index, string Text) line)
        {
            try
            {
                return read(JsonElement.Parse(line.Text));
            }
            catch (Exception error) when (error is not InputException)
            {
                var cause =
                    error is KeyNotFoundException ? "It needs at, topic, payload and direction." : error.Message;
                throw new InputException($"{path}:{line.Index + 1}: this line cannot be read. {cause}");
            }
        }
    }
}
