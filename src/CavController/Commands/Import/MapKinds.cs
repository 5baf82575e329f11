namespace CavController.Commands.Import;

internal enum MapKind
{
    RoadNetwork,
    Layout,
}

/// <summary>Tells a map's kind by how it begins, whatever the file is called.</summary>
internal static class MapKinds
{
    private const int Beginning = 4096;

    /// <summary>A file that cannot be read is left to a reader to complain of.</summary>
    public static MapKind Of(string path)
    {
        try
        {
            using var reader = new StreamReader(path);
            var start = new char[Beginning];
            var text = new string(start, 0, reader.ReadBlock(start))
                .Replace("\0", "", StringComparison.Ordinal)
                .TrimStart();
            return text is ['{' or '[' or '/', ..] ? MapKind.Layout : MapKind.RoadNetwork;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return MapKind.RoadNetwork;
        }
    }
}
