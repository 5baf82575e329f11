using System.Collections.Concurrent;
using System.ComponentModel;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using CavController.Lab.Sumo.Traci;

namespace CavController.Lab.Sumo;

/// <summary>SUMO is missing, or has failed.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class SumoException(string message) : Exception(message);

/// <summary>One of SUMO's programs, started here and ended here.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class SumoProcess : IDisposable
{
    private const int KeptLines = 10;
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(30);
    private static readonly TimeSpan BetweenAttempts = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan TimeToEnd = TimeSpan.FromSeconds(1);

    private static readonly ConcurrentDictionary<int, bool> PortsInUse = [];

    private readonly Process process = new();
    private readonly Queue<string> complaints = [];
    private readonly string program;

    public SumoProcess(string program, IEnumerable<string> arguments)
        : this(program, arguments, output: _ => { }) { }

    /// <param name="output">Given each line of its standard output.</param>
    internal SumoProcess(string program, IEnumerable<string> arguments, Action<string?> output)
    {
        this.program = program;
        var installed = Path.Combine(Environment.GetEnvironmentVariable("SUMO_HOME") ?? "", "bin", program);
        var path = Path.IsPathRooted(installed) && File.Exists(installed) ? installed : program;
        process.StartInfo = new(path, arguments) { RedirectStandardOutput = true, RedirectStandardError = true };
        process.OutputDataReceived += (_, line) => output(line.Data);
        process.ErrorDataReceived += (_, line) => Keep(line.Data);
        try
        {
            process.Start();
        }
        catch (Win32Exception)
        {
            throw new SumoException(
                $"SUMO's program {program} is not on the PATH or under SUMO_HOME. "
                    + "On Debian or Ubuntu: sudo apt install sumo"
            );
        }

        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
    }

    public static void Run(string program, params IEnumerable<string> arguments)
    {
        using var run = new SumoProcess(program, arguments);
        run.Finish();
    }

    /// <summary>Runs SUMO under the given control, and waits until it has written its outputs.</summary>
    internal static T Drive<T>(IEnumerable<string> arguments, Func<TraciClient, T> control)
    {
        var port = ReservePort();
        try
        {
            using var sumo = new SumoProcess("sumo", [.. arguments, "--remote-port", $"{port}"]);
            try
            {
                using var traci = new TraciClient(sumo.Connect(port));
                var result = control(traci);
                traci.Close();
                sumo.Finish();
                return result;
            }
            catch (IOException)
            {
                throw sumo.Failure();
            }
        }
        finally
        {
            PortsInUse.TryRemove(port, out _);
        }
    }

    public static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    public Socket Connect(int port)
    {
        for (
            var watch = Stopwatch.StartNew();
            !process.HasExited && watch.Elapsed < Patience;
            Thread.Sleep(BetweenAttempts)
        )
        {
            var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp)
            {
                NoDelay = true,
                ReceiveTimeout = (int)Patience.TotalMilliseconds,
            };
            try
            {
                socket.Connect(IPAddress.Loopback, port);
                return socket;
            }
            catch (SocketException)
            {
                socket.Dispose();
            }
        }

        throw Failure();
    }

    /// <exception cref="SumoException">It failed, or did not end.</exception>
    public void Finish()
    {
        if (!process.WaitForExit(Patience) || process.ExitCode != 0)
            throw Failure();

        // Only this form waits for the last of its output.
        process.WaitForExit();
    }

    /// <summary>Ends it, and says what it said last.</summary>
    public SumoException Failure()
    {
        if (!process.WaitForExit(TimeToEnd))
            process.Kill();
        process.WaitForExit();
        lock (complaints)
            return new($"{program} ended with status {process.ExitCode}. {string.Join(' ', complaints)}".TrimEnd());
    }

    public void Dispose()
    {
        process.Kill();
        process.Dispose();
    }

    /// <summary>A port is free until SUMO has loaded and opened it, so runs side by side could be given the same.</summary>
    private static int ReservePort() =>
        Enumerable.Range(0, IPEndPoint.MaxPort).Select(_ => FreePort()).First(port => PortsInUse.TryAdd(port, true));

    private void Keep(string? line)
    {
        lock (complaints)
        {
            if (line is not null && !line.StartsWith("Warning", StringComparison.Ordinal))
                complaints.Enqueue(line.Trim());
            if (complaints.Count > KeptLines)
                complaints.Dequeue();
        }
    }
}
