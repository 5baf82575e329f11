using CavController.Core.Intersections;
using CavController.Lab.Files;

namespace CavController.Commands.Import;

/// <summary>What the import command does with a map of one kind, once it is read.</summary>
internal interface IImport
{
    /// <summary>Names each file after its intersection.</summary>
    static void WriteFiles(Terminal terminal, string directory, IEnumerable<Intersection> intersections)
    {
        Terminal.MakeDirectory(directory);
        foreach (var intersection in intersections)
        {
            var path = Path.Combine(directory, $"{intersection.Id}.json");
            terminal.WriteResult(path, target => target.Write(IntersectionWriter.ToJson(intersection)));
        }
    }

    /// <summary>For when the user has chosen no junction.</summary>
    /// <param name="path">Null for standard output.</param>
    void List(string? path);

    /// <inheritdoc cref="List"/>
    void WriteOne(string id, string? path);

    void WriteAll(string directory);
}
