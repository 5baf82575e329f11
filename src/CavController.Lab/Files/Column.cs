using System.ComponentModel;

namespace CavController.Lab.Files;

/// <summary>A column by its name, and the others that it goes by.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record Column(string Name, bool Required = true, params string[] Aliases)
{
    /// <summary>Where it stands in a header, under the first of its names that is there.</summary>
    public List<int> PlacesIn(string[] header) =>
        Aliases.Prepend(Name).Select(name => PlacesOf(name, header)).FirstOrDefault(places => places.Count > 0) ?? [];

    private static List<int> PlacesOf(string name, string[] header) =>
        [
            .. from cell in header.Index()
            where cell.Item.Trim().Equals(name, StringComparison.OrdinalIgnoreCase)
            select cell.Index,
        ];
}
