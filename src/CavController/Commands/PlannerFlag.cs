using System.CommandLine;
using CavController.Core.Policies;
using CavController.Lab.Files;
using CavController.Lab.Planners;

namespace CavController.Commands;

/// <summary>The flag by which a researcher's own algorithm takes the place of the solver.</summary>
internal sealed class PlannerFlag
{
    private readonly Option<string> planner = Flags.Text(
        "--planner",
        "COMMAND",
        "Your own ordering: a command that answers each line of JSON with an order, or a .dll with an ISolver."
    );

    public PlannerFlag(Command command) => command.Add(planner);

    /// <param name="budget">Milliseconds for one plan.</param>
    /// <param name="notice">Told what it writes to standard error.</param>
    /// <returns>What starts it; null if there is none.</returns>
    public Func<GuestPlanner>? Read(
        ParseResult parsed,
        Policy policy,
        long budget,
        Action<string> notice,
        CancellationToken cancel = default
    )
    {
        if (parsed.GetValue(planner) is not { } name)
            return null;
        if (string.IsNullOrWhiteSpace(name))
            throw new InputException($"{planner.Name}: the value is empty.");
        if (policy == Policy.Fcfs)
            throw new InputException($"{planner.Name}: the fcfs policy has no order to choose. Leave one of them out.");

        string[] rivals = ["--solver", "--broker"];
        var given = parsed.CommandResult.Command.Options.Where(option =>
            parsed.GetResult(option) is { Implicit: false }
        );
        return given.FirstOrDefault(option => rivals.Contains(option.Name)) is { } other
            ? throw new InputException(
                $"{planner.Name}: with {other.Name}, it would not be asked. Leave one of them out."
            )
            : GuestPlanner.For(name, budget, notice, cancel);
    }
}
