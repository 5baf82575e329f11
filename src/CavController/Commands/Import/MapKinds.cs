using CavController.Lab.Files;
using CavController.Lab.Sumo;
using CavController.Lab.Surveys;

namespace CavController.Commands.Import;

internal enum MapKind
{
    RoadNetwork,
    Layout,
    Roadside,
}

/// <summary>Tells a map's kind by how it begins, whatever the file is called.</summary>
internal static class MapKinds
{
    private const int Beginning = 4096;

    /// <summary>Whether it is a SUMO configuration, which names a network and the traffic on it.</summary>
    public static bool IsScenario(string path) =>
        SumoXml.Elements(path).First().Name.LocalName is "configuration" or "sumoConfiguration";

    /// <summary>A file that cannot be read is left to a reader to complain of.</summary>
    public static MapKind Of(string path)
    {
        try
        {
            using var file = File.OpenRead(path);
            var start = new byte[Beginning];
            start = start[..file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
            if (SurveyImport.IsMap(start))
                return MapKind.Roadside;
            return TextFile.Decode(start).TrimStart() is ['{' or '[' or '/', ..] ? MapKind.Layout : MapKind.RoadNetwork;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return MapKind.RoadNetwork;
        }
    }
}
