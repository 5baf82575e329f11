using CavController.Core;

namespace CavController.Vda5050.Relaying;

/// <summary>
/// What a robot's factsheet says that binds the relay. A limit that it leaves out, or gives as 0, is none.
/// </summary>
internal sealed record Factsheet
{
    /// <summary>
    /// An update needs the node that it joins at, one to release, and one to show that the order goes on.
    /// </summary>
    public const int FewestNodes = 3;

    /// <summary>Milliseconds. With a longer interval, no release could be repeated while its grant stands.</summary>
    private const long LongestInterval = 3000;

    public int NodesPerOrder { get; init; } = int.MaxValue;

    public int BytesPerOrder { get; init; } = int.MaxValue;

    /// <summary>The fewest milliseconds between two orders.</summary>
    public long OrderInterval { get; init; }

    /// <summary>Null if it does not say.</summary>
    public RobotSize? Size { get; init; }

    /// <summary>What cannot be read counts as left out.</summary>
    public static Factsheet Parse(byte[] payload)
    {
        try
        {
            using var document = RobotJson.Parse(payload);
            var root = new LenientValue(document.RootElement, field: null, faults: []);
            var limits = root["protocolLimits"];
            var nodes = Math.Min(
                Limit(limits["maxArrayLens"]["order.nodes"]),
                Limit(limits["maxArrayLens"]["order.edges"]) + 1L
            );
            var interval = Milliseconds.FromSeconds(limits["timing"]["minOrderInterval"].Number() ?? 0);
            var body = root["physicalParameters"];
            return new()
            {
                NodesPerOrder = (int)Math.Max(FewestNodes, nodes),
                BytesPerOrder = Limit(limits["maxStringLens"]["msgLen"]),
                OrderInterval = Math.Clamp(interval, 0, LongestInterval),
                Size =
                    body["length"].Number() is { } length && body["width"].Number() is { } width
                        ? new(length, width)
                        : null,
            };
        }
        catch (Exception error) when (RobotJson.IsFaultOfPayload(error))
        {
            return new();
        }

        static int Limit(LenientValue value) =>
            value.Whole() is > 0 and < int.MaxValue and var limit ? (int)limit : int.MaxValue;
    }
}
