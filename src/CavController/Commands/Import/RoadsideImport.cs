using CavController.Core.Intersections;
using CavController.Lab.Files;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Surveys;
using CavController.Protocol;

namespace CavController.Commands.Import;

/// <summary>The import of a roadside MAP.</summary>
internal sealed class RoadsideImport(Terminal terminal, string mapPath, ImportOptions options) : IImport
{
    private readonly List<SurveyImport> surveys = SurveyImport.AllIn(mapPath);

    public void List(string? path)
    {
        if (surveys is [var only])
        {
            WriteOne(only.Id, path);
            return;
        }

        var rows = surveys.Select(one => new[] { one.Id, one.Name ?? "", $"{one.RoadMovements}", $"{one.Crosswalks}" });
        terminal.WriteResult(path, target =>
            CsvOutput.Write(target, ["junction", "name", "movements", "crosswalks"], rows)
        );
        terminal.Error.WriteLine("Choose one with --junction, or all with --all.");
    }

    public void WriteOne(string id, string? path)
    {
        var chosen = surveys.Find(one => one.Id == id || one.Name == id)
            ?? throw new InputException(
                $"{mapPath}: there is no intersection {Ids.Quote(id)}. {Spelling.Suggest(id, surveys.Select(one => one.Id))}"
            );
        var intersection = chosen.ToIntersection(options);
        terminal.WriteResult(path, target => target.Write(IntersectionWriter.ToJson(intersection)));
        SayNotes(intersection);
    }

    public void WriteAll(string directory)
    {
        var intersections = surveys.ConvertAll(one => one.ToIntersection(options));
        IImport.WriteFiles(terminal, directory, intersections);
        intersections.ForEach(SayNotes);
    }

    private void SayNotes(Intersection intersection)
    {
        foreach (var note in intersection.Notes)
            terminal.Error.WriteLine(surveys.Count > 1 ? $"{intersection.Id}: {note}" : note);
    }
}
