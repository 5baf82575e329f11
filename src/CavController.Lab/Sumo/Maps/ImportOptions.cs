using System.ComponentModel;
using CavController.Core.Geometry;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Lab.Sumo.Maps;

/// <summary>What an import assumes of the vehicles, and the longest zone that it makes.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record ImportOptions(Traits Vehicle, Following Following, double ZoneLength = 300)
{
    public static ImportOptions Default { get; } = new(Traits.Default, Following.Default);

    public IReadOnlyList<VehicleClass> Classes { get; init; } = [];

    /// <summary>The bodies of a scenario's vehicle types.</summary>
    internal IReadOnlyList<DesignVehicle> Fleet { get; init; } = [];

    /// <summary>The <see cref="Fleet"/>, or without a scenario the <see cref="Classes"/>.</summary>
    internal IEnumerable<DesignVehicle> KnownVehicles =>
        Fleet.Count > 0 ? Fleet : Classes.Select(known => DesignVehicle.Of(known.Traits.Over(Vehicle)));

    /// <inheritdoc cref="Intersection.Margin"/>
    public int Margin { get; init; }

    /// <summary>The usual vehicle as written times take it. Its errors are added to those later.</summary>
    internal Traits ExactVehicle => Vehicle with { TimingError = null, PositionError = null };

    /// <summary>
    /// Take turns as fast as the network allows, even if it was built with no regard for their curves.
    /// </summary>
    public bool KeepsNetworkSpeeds { get; init; }
}
