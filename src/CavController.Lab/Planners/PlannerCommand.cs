using System.Diagnostics;
using System.Text;
using System.Text.Json;
using CavController.Core.Scheduling;
using CavController.Protocol;

namespace CavController.Lab.Planners;

/// <summary>A program in any language that is given a line of JSON for each plan, and answers with an order.</summary>
internal sealed class PlannerCommand : ISolver, IDisposable
{
    /// <summary>An answer may be this many characters longer than its question.</summary>
    private const int Slack = 1 << 20;

    private static readonly TimeSpan TimeToEnd = TimeSpan.FromSeconds(2);
    private static readonly UTF8Encoding Utf8 = new(encoderShouldEmitUTF8Identifier: false);

    private readonly Process process;

    /// <param name="notice">Told each line that it writes to standard error.</param>
    public PlannerCommand(string command, Action<string> notice)
    {
        process = new()
        {
            StartInfo = new("/bin/sh", ["-c", command])
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
                StandardInputEncoding = Utf8,
                StandardOutputEncoding = Utf8,
            },
        };
        process.ErrorDataReceived += (_, line) =>
        {
            if (line.Data is { } text)
                notice($"Planner: {text}");
        };
        process.Start();
        process.BeginErrorReadLine();
    }

    public Verdict Improve(Problem problem, long[] plan, IBudget budget)
    {
        var order = OrderIn(Ask(QuestionOf(problem)), problem.Requesters);
        problem.PlanInOrder(order).CopyTo(plan, 0);
        return default;
    }

    /// <summary>The end of its input tells it to finish, so that it can save what it has learnt.</summary>
    public void Dispose()
    {
        try
        {
            // One that has stopped reading would block the close too.
            Task.Run(process.StandardInput.Close).Wait(TimeToEnd);
        }
        catch (AggregateException)
        {
            // It has gone already.
        }

        if (!process.WaitForExit(TimeToEnd))
            process.Kill(entireProcessTree: true);
        process.Dispose();
    }

    private static string QuestionOf(Problem problem) =>
        JsonSerializer.Serialize(
            new
            {
                now = problem.Now,
                intersection = problem.Intersection.Id,
                vehicles = problem.Requesters.Zip(problem.Requests, (who, request) => new
                    {
                        id = who.Id,
                        lane = who.Lane,
                        movement = who.Movement,
                        earliest = request.Earliest,
                        weight = request.Weight,
                    }),
            }
        );

    private static List<int> OrderIn(string answer, IReadOnlyList<Requester> requesters)
    {
        var waiting = requesters.Index().ToDictionary(one => one.Item.Id, one => one.Index);
        var lanes = requesters
            .GroupBy(one => one.Lane)
            .ToDictionary(lane => lane.Key, lane => new Queue<Requester>(lane));
        var order = new List<int>();
        foreach (var id in IdsIn(answer))
        {
            if (!waiting.Remove(id, out var request))
            {
                var isKnown = requesters.Any(one => one.Id == id);
                throw Fault($"names {Ids.Quote(id)}{(isKnown ? " twice" : ", which is not in this plan")}");
            }

            if (lanes[requesters[request].Lane].Dequeue().Id is var ahead && ahead != id)
                throw Fault($"lets {Ids.Quote(id)} go before {Ids.Quote(ahead)}, which is ahead of it in its lane");
            order.Add(request);
        }

        return waiting.Count == 0 ? order : throw Fault($"leaves out {Ids.Quote(waiting.Keys.First())}");

        static SolverException Fault(string what) => new($"The planner's order {what}.");
    }

    private static List<string> IdsIn(string answer)
    {
        try
        {
            using var json = JsonDocument.Parse(answer);
            var ids = json.RootElement.GetProperty("order").EnumerateArray();
            return [.. ids.Select(id => id.GetString() ?? throw new JsonException())];
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or KeyNotFoundException)
        {
            throw new SolverException(
                $"The planner answered {Ids.Quote(answer)}, which is not {{\"order\": [ids]}} with each id as text. "
                    + "Anything else that it prints belongs on standard error."
            );
        }
    }

    private string Ask(string question)
    {
        try
        {
            process.StandardInput.WriteLine(question);
        }
        catch (IOException)
        {
            throw Death();
        }

        var answer = new StringBuilder();
        for (var letter = process.StandardOutput.Read(); letter != '\n'; letter = process.StandardOutput.Read())
        {
            if (letter < 0)
                throw Death();
            if (answer.Append((char)letter).Length > question.Length + Slack)
                throw new SolverException($"The planner's answer has no end after {answer.Length} characters.");
        }

        return answer.ToString();
    }

    private SolverException Death()
    {
        // This also waits for the last of its standard error, which is likely to say why.
        var hasEnded = process.WaitForExitAsync().Wait(TimeToEnd);
        return new(
            hasEnded
                ? $"The planner ended with status {process.ExitCode} before it had answered."
                : "The planner closed its input or output before it had answered."
        );
    }
}
