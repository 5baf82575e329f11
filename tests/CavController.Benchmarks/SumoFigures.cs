using System.Diagnostics;
using CavController.Lab.Sumo;

namespace CavController.Benchmarks;

/// <summary>The processor time that simulate takes itself, beside that of the SUMO which it steps.</summary>
internal static class SumoFigures
{
    private const int Seeds = 5;

    /// <summary>Linux counts processor time in so many ticks a second.</summary>
    private const double Ticks = 100;

    /// <summary>The place of a process's own user time in /proc/PID/stat, after its name.</summary>
    private const int FirstTime = 11;

    /// <summary>Some 2,000 vehicles in an hour.</summary>
    private const string Counts =
        "time,NBL,NBT,NBR,SBL,SBT,SBR,EBL,EBT,EBR,WBL,WBT,WBR\n7:00-8:00,52,339,63,47,301,53,85,484,75,71,408,58\n";

    private static readonly (string Name, string Flags)[] Kinds =
    [
        ("Ideal drives", "--no-compare"),
        ("Real drives", "--no-compare --drive real"),
        ("Half connected", "--no-compare --connected 0.5"),
    ];

    public static void Run()
    {
        var folder = Directory.CreateTempSubdirectory("cav-benchmark-");
        try
        {
            var (net, counts) = (Path.Combine(folder.FullName, "net.xml"), Path.Combine(folder.FullName, "counts.csv"));
            var grid = "--grid --grid.number 1 --grid.attach-length 300 -L 2 --no-turnarounds --tls.set A0";
            SumoProcess.Run("netgenerate", [.. grid.Split(' '), "-o", net]);
            File.WriteAllText(counts, Counts);

            Console.WriteLine("| Runs | Seeds | Our seconds | SUMO's | Ratio |");
            foreach (var (name, flags) in Kinds)
            {
                foreach (var seeds in new[] { 1, Seeds })
                {
                    var (own, sumo) = SecondsOf([net, "--counts", counts, "--seeds", $"{seeds}", .. flags.Split(' ')]);
                    Console.WriteLine($"| {name} | {seeds} | {own:0.0} | {sumo:0.0} | {own / sumo:0.00} |");
                }
            }
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    /// <summary>The times are gone with the process, so they are read until then. Those of its children count once they end.</summary>
    private static (double Own, double Children) SecondsOf(string[] arguments)
    {
        var start = new ProcessStartInfo(
            Path.Combine(AppContext.BaseDirectory, "cav-controller"),
            ["simulate", .. arguments]
        )
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        using var process = Process.Start(start)!;
        var table = process.StandardOutput.ReadToEndAsync();
        var complaints = process.StandardError.ReadToEndAsync();
        (double, double) seconds = default;
        while (!process.WaitForExit(TimeSpan.FromMilliseconds(10)))
            seconds = Read(process.Id) ?? seconds;

        // A run with a contact has its table, and counts like any other.
        return table.Result.Length > 0 ? seconds : throw new InvalidOperationException(complaints.Result);
    }

    private static (double, double)? Read(int process)
    {
        try
        {
            var fields = File.ReadAllText($"/proc/{process}/stat").Split(") ")[^1].Split(' ');
            var times = Array.ConvertAll(fields[FirstTime..(FirstTime + 4)], text =>
                long.Parse(text, provider: null) / Ticks
            );
            return (times[0] + times[1], times[2] + times[3]);
        }
        catch (IOException)
        {
            return null;
        }
    }
}
