using CavController.Core.Control.Lamps;

namespace CavController.Core.Control.Planning;

/// <summary>What a plan says of the signal groups.</summary>
internal sealed class GreenOrder
{
    public static GreenOrder None { get; } = new();

    /// <summary>
    /// The groups before whose next users nothing is planned that conflicts with them, each with the time for its green.
    /// </summary>
    public Dictionary<GroupLamp, long> Next { get; } = [];

    /// <summary>Until when each of the other greens can go on, and hold nobody up.</summary>
    public Dictionary<GroupLamp, long> FreeUntil { get; } = [];

    public bool IsNext(GroupLamp lamp) => Next.ContainsKey(lamp);

    public bool Starts(GroupLamp lamp, long now) => Next.TryGetValue(lamp, out var start) && start <= now;

    public bool Keeps(GroupLamp lamp, long now) =>
        IsNext(lamp) || (FreeUntil.TryGetValue(lamp, out var end) && now < end);
}
