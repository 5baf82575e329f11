using CavController.Protocol;

namespace CavController.Lab.Sumo.Maps;

/// <summary>From one road into the next, straight on too.</summary>
internal readonly record struct Turn(string From, string To);

/// <summary>A body whose sweep the stop lines must leave room for. Metres.</summary>
/// <param name="Class">SUMO's, by which lanes admit it.</param>
internal sealed record DesignVehicle(string Class, double Length, double Width)
{
    public static readonly DesignVehicle Bicycle = new("bicycle", Length: 1.6, Width: 0.65);

    private static readonly DesignVehicle Bus = new("bus", Length: 12, Width: 2.5);
    private static readonly DesignVehicle Truck = new("truck", Length: 7.1, Width: 2.4);
    private static readonly DesignVehicle Trailer = new("trailer", Length: 16.5, Width: 2.55);
    private static readonly DesignVehicle Tram = new("tram", Length: 22, Width: 2.4);

    /// <summary>Null if it may go wherever its class is admitted.</summary>
    public IReadOnlySet<Turn>? Turns { get; init; }

    /// <summary>Of no class, so it may be on any lane.</summary>
    public static DesignVehicle Of(Traits traits) =>
        new(RoadLane.IgnoresPermissions, traits.Length!.Value, traits.Width!.Value);

    /// <summary>The large vehicles that may take a way, in SUMO's sizes.</summary>
    public static IEnumerable<DesignVehicle> On(RoadLink way)
    {
        // A lane that names no classes admits trams too, but has no rails.
        var hasRails = way.IsTramway || way.From.Allow?.Contains(Tram.Class) == true;
        DesignVehicle[] large = hasRails ? [Bus, Truck, Trailer, Tram] : [Bus, Truck, Trailer];
        return large.Where(vehicle => way.Admits(vehicle.Class));
    }

    public bool Takes(RoadLink way) =>
        way.Admits(Class)
        && (Turns is null || way.Parts.Any(part => Turns.Contains(new(part.From.Edge, part.To.Edge))));
}
