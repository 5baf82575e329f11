namespace CavController.Protocol;

/// <summary>A topic below an intersection's root, such as <c>vehicles/car-7/entry</c>.</summary>
public readonly record struct Address(string Group, string Party, string Leaf);

/// <summary>The topics of one intersection.</summary>
public sealed class Topics(string intersection)
{
    public const string Prefix = "cav/v1/";
    public const string Anyone = "+";
    public const string Vehicles = "vehicles";
    public const string Operators = "operators";
    public const string Neighbours = "neighbours";
    public const string Signals = "signals";
    public const string Detectors = "detectors";
    public const string StateLeaf = "state";
    public const string CommandLeaf = "command";
    public const string OrderLeaf = "order";
    public const string ResultLeaf = "result";
    public const string ComingLeaf = "coming";
    public const string RoomLeaf = "room";

    private readonly string root = $"{Prefix}{intersection}/";

    public string Status { get; } = $"{Prefix}{intersection}/status";

    public string Map { get; } = $"{Prefix}{intersection}/map";

    public string SignalCommand => $"{root}{Signals}/{CommandLeaf}";

    public string SignalState => $"{root}{Signals}/{StateLeaf}";

    /// <summary>The identity on the broker of an intersection's cabinet.</summary>
    public static string CabinetOf(string intersection) => $"cabinet-{intersection}";

    public static ReportKind? KindOf(string leaf) =>
        leaf switch
        {
            "entry" => ReportKind.Entry,
            "exit" => ReportKind.Exit,
            "cancel" => ReportKind.Cancel,
            _ => null,
        };

    public string Report(string vehicle, ReportKind kind) =>
        $"{root}{Vehicles}/{vehicle}/{kind.ToString().ToLowerInvariant()}";

    public string Command(string vehicle) => $"{root}{Vehicles}/{vehicle}/{CommandLeaf}";

    public string Detector(string detector) => $"{root}{Detectors}/{detector}";

    public string Order(string operatorName) => $"{root}{Operators}/{operatorName}/{OrderLeaf}";

    public string Result(string operatorName) => $"{root}{Operators}/{operatorName}/{ResultLeaf}";

    /// <summary>Where a neighbour writes to this intersection.</summary>
    public string News(string neighbour, string leaf) => $"{root}{Neighbours}/{neighbour}/{leaf}";

    public Address? Parse(string topic)
    {
        if (!topic.StartsWith(root, StringComparison.Ordinal))
            return null;

        var below = topic.AsSpan(root.Length);
        if (below.Count('/') != 2)
            return null;
        var partyStart = below.IndexOf('/') + 1;
        var leafStart = below.LastIndexOf('/') + 1;
        return new(new(below[..(partyStart - 1)]), new(below[partyStart..(leafStart - 1)]), new(below[leafStart..]));
    }
}
