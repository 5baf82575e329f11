using System.Text.RegularExpressions;

namespace CavController.Lab.Files;

/// <summary>Brings the many names that counters have for kinds of traffic down to a few.</summary>
internal static partial class ClassNames
{
    public const string Car = "car";
    public const string Truck = "truck";
    public const string Bus = "bus";

    /// <summary>On foot or on a bicycle.</summary>
    public const string People = "people";

    public const string Total = "total";

    /// <summary>Of several in one name, the later counts: "light trucks" are trucks, and "total buses" are buses.</summary>
    private static readonly (string Class, string Words)[] Known =
    [
        (Total, "total totals all sum motorized motorised"),
        (
            Car,
            "car cars auto autos light lights passenger pc lgv van vans taxi taxis motorcycle motorcycles motorbike motorbikes"
        ),
        (Truck, "truck trucks heavy heavies hv hgv ogv1 ogv2 lorry lorries medium mediums articulated"),
        (Bus, "bus buses busses coach coaches psv"),
        (People, "ped peds pedestrian pedestrians crosswalk bike bikes bicycle bicycles cyclist cyclists"),
    ];

    /// <returns>Null if none of its words is known.</returns>
    public static string? Of(string name) =>
        Of(CamelCase().Replace(name, " ").ToLowerInvariant().Split(' ', '-', '_', '/', '(', ')', ','));

    /// <inheritdoc cref="Of(string)"/>
    public static string? Of(IReadOnlyList<string> words)
    {
        var named = Known
            .Where(known => known.Words.Split(' ').Intersect(words).Any())
            .Select(known => known.Class)
            .ToList();

        // "Cars and bikes" and "motor bikes" are traffic.
        if (named.Contains(People) && (named.Contains(Car) || words.Contains("motor")))
            return Car;
        return named.LastOrDefault();
    }

    /// <summary>As in SingleUnitTruck.</summary>
    [GeneratedRegex("(?<=[a-z])(?=[A-Z][a-z])")]
    private static partial Regex CamelCase();
}
