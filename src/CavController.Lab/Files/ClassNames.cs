namespace CavController.Lab.Files;

/// <summary>Brings the many names that counters have for kinds of traffic down to a few.</summary>
internal static class ClassNames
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
        (Total, "total totals all sum"),
        (Car, "car cars auto autos light lights passenger pc lgv van vans motorcycle motorcycles"),
        (Truck, "truck trucks heavy heavies hv hgv ogv1 ogv2 lorry lorries medium mediums articulated"),
        (Bus, "bus buses busses coach coaches psv"),
        (People, "ped peds pedestrian pedestrians crosswalk bike bikes bicycle bicycles cyclist cyclists"),
    ];

    private static readonly Dictionary<string, string> ByWord = Known
        .SelectMany(known => known.Words.Split(' '), (known, word) => (word, known.Class))
        .ToDictionary(StringComparer.OrdinalIgnoreCase);

    /// <returns>Null if none of its words is known.</returns>
    public static string? Of(string name) =>
        name.Split(' ', '-', '_', '/', '(', ')').Select(OfWord).Where(found => found is not null).MaxBy(Precedence);

    public static string? OfWord(string word) => ByWord.GetValueOrDefault(word);

    public static int Precedence(string? name) => Array.FindIndex(Known, known => known.Class == name);
}
