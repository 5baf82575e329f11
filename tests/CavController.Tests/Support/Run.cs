using CavController.Commands;

namespace CavController.Tests.Support;

/// <summary>A command, run inside the test's own process.</summary>
internal sealed record Run(int Status, string Out, string Error)
{
    public static async Task<Run> OfAsync(params string[] arguments)
    {
        using StringWriter output = new(),
            error = new();
        return new(
            await Cli.RunAsync(arguments, new(output, error, IsInteractive: false)),
            output.ToString(),
            error.ToString()
        );
    }
}
