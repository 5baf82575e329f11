using System.Diagnostics;
using System.Globalization;
using System.Text;

namespace CavController.Tests.Support;

/// <summary>A process that a test has started, and ends.</summary>
internal sealed class Child : IDisposable
{
    private readonly Process process = new();
    private readonly StringBuilder output = new();
    private readonly StringBuilder error = new();

    public Child(
        string program,
        IEnumerable<string> arguments,
        Dictionary<string, string>? environment = null,
        string? directory = null
    )
    {
        process.StartInfo = new(program, arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = directory ?? Path.GetTempPath(),
        };
        foreach (var (name, value) in environment ?? [])
            process.StartInfo.Environment[name] = value;
        process.OutputDataReceived += (_, line) => Append(output, line.Data);
        process.ErrorDataReceived += (_, line) => Append(error, line.Data);
        process.Start();
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
    }

    public static string Program { get; } = Path.Combine(AppContext.BaseDirectory, "cav-controller");

    public string Id => process.Id.ToString(CultureInfo.InvariantCulture);

    public bool HasExited => process.HasExited;

    public string Output => Read(output);

    public string Error => Read(error);

    /// <summary>Runs a program that must succeed.</summary>
    public static async Task<string> RunAsync(string program, params string[] arguments)
    {
        using var child = new Child(program, arguments);
        Assert.True(await child.ExitAsync() == 0, child.Output + child.Error);
        return child.Output;
    }

    public Task SignalAsync(string signal) => RunAsync("sh", "-c", $"kill -{signal} {Id}");

    public Task LoggedAsync(string text) =>
        Eventually.TrueAsync(
            () => Error.Contains(text, StringComparison.Ordinal),
            () => $"\"{text}\" in the log:\n{Error}"
        );

    public async Task<int> ExitAsync()
    {
        await process.WaitForExitAsync().WaitAsync(10 * Eventually.Patience);
        return process.ExitCode;
    }

    public void Kill()
    {
        process.Kill(entireProcessTree: true);
        process.WaitForExit();
    }

    public void Dispose()
    {
        Kill();
        process.Dispose();
    }

    private static void Append(StringBuilder text, string? line)
    {
        lock (text)
            text.Append(line is null ? "" : line + "\n");
    }

    private static string Read(StringBuilder text)
    {
        lock (text)
            return text.ToString();
    }
}
