using CavController.Adapters;
using CavController.Adapters.Cav;
using CavController.Roadside.Spat;
using CavController.Vda5050;

namespace CavController;

/// <summary>What the daemon speaks. A new format is one more entry here.</summary>
internal static class WireFormats
{
    /// <summary>A topic belongs to the first format that claims it.</summary>
    public static IReadOnlyList<IWireFormat> All { get; } =
    [new CabinetFormat(), new CavFormat(), new Vda5050Format(), new SpatFormat()];
}
