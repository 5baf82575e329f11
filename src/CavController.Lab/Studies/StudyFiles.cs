using System.Text.RegularExpressions;
using System.Xml.Linq;
using CavController.Lab.Charts;
using CavController.Lab.Files;
using CavController.Lab.Studies.Report;
using CavController.Lab.Sumo.Rivals;
using CavController.Lab.Sumo.Study;
using static System.FormattableString;

namespace CavController.Lab.Studies;

/// <summary>Saves a study: its tables, charts and report, and all that its controls were given.</summary>
/// <param name="inputs">The user's own files, which may lie in the same folder and are never overwritten.</param>
internal sealed partial class StudyFiles(string directory, IReadOnlyList<string> inputs)
{
    public const string Report = "report.html";

    public static string AsFileName(string control) => Separators().Replace(control.ToLowerInvariant(), "-").Trim('-');

    public void Save(
        Subject subject,
        StudyDesign design,
        Study study,
        List<RunResult> results,
        List<string> assumptions
    )
    {
        Write("results.csv", file => ResultTable.WriteCsv(file, results));
        Write("runs.csv", file => RunsTable.Write(file, results, run => FilesOf(run, study)));
        SaveInputs(subject, design, study);
        SimulationCharts.Save(results, directory);
        Write(Report, file => file.Write(new ReportPage(subject.Title, study, results, assumptions).ToHtml()));
    }

    [GeneratedRegex("[^a-z0-9]+")]
    private static partial Regex Separators();

    private static string FolderFor(double share) => Invariant($"intersections/connected-{share}");

    private static string FileFor(Rival rival) => $"signals/{AsFileName(rival.Name)}.add.xml";

    private static string FilesOf(RunResult run, Study study)
    {
        if (run.Loop is not null)
            return FolderFor(run.Population.Connected);
        var rival = study.Rivals.Find(one => (one.Control, one.Phasing) == (run.Control, run.Phasing));
        return rival is { Programs.Count: > 0 } ? FileFor(rival) : "";
    }

    private void SaveInputs(Subject subject, StudyDesign design, Study study)
    {
        foreach (var (share, intersections) in study.Intersections)
        {
            foreach (var intersection in intersections.Values)
            {
                var json = IntersectionWriter.ToJson(intersection);
                Write($"{FolderFor(share)}/{intersection.Id}.json", file => file.Write(json));

                // Programs read a scenario's from here. One that is made of a map could take the place of the user's own.
                if (subject.Demand is null)
                    Write($"{intersection.Id}.json", file => file.Write(json));
            }
        }

        foreach (var rival in study.Rivals.Where(rival => rival.Programs.Count > 0))
        {
            Write(FileFor(rival), new XElement("additional", rival.Programs).Save);
        }

        var rebuilt = study.Rivals.Where(rival => rival.Programs.Count > 0).Select(rival => rival.Net.Value).Distinct();
        foreach (var net in rebuilt.Where(net => net != subject.Scenario.Net))
            Write($"signals/{Path.GetFileName(net.Path)}", file => file.Write(File.ReadAllText(net.Path)));
        if (subject.IsBuiltFromPaths)
            Write("scenario/junction.net.xml", file => file.Write(File.ReadAllText(subject.Scenario.Net.Path)));
        foreach (var seed in subject.Demand is null ? [] : design.Seeds)
            Write($"scenario/seed{seed}.rou.xml", subject.Demand!.Routes(seed).Save);
    }

    private void Write(string name, Action<TextWriter> write)
    {
        var path = Path.Combine(directory, name);
        if (inputs.Any(input => Path.GetFullPath(input) == Path.GetFullPath(path)))
            return;
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        using var file = new StreamWriter(path);
        write(file);
    }
}
