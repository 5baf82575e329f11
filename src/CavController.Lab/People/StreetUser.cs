using System.ComponentModel;
using CavController.Core.Policies;
using CavController.Lab.Traffic;
using CavController.Vehicle.Streets;

namespace CavController.Lab.People;

[EditorBrowsable(EditorBrowsableState.Never)]
public enum UserKind
{
    /// <summary>On a crosswalk.</summary>
    Walker,

    /// <summary>Not connected.</summary>
    Driver,

    Connected,

    /// <summary>Connected, but it sees no lamps and does not accelerate across, as a vehicle of 0.1.0.</summary>
    Plain,
}

/// <summary>Somebody on a <see cref="MixedStreet"/>. Metres and seconds.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class StreetUser(Arrival arrival, UserKind kind, double distance, double speed)
{
    public Arrival Arrival => arrival;

    public UserKind Kind => kind;

    /// <summary>From its front to the conflict zone; negative once inside.</summary>
    public double Distance { get; internal set; } = distance;

    public double Speed { get; internal set; } = speed;

    /// <summary>The time that it has lost so far.</summary>
    public double Delay { get; internal set; }

    /// <summary>It enters for as long as amber lasts, and walks as slowly as the file allows for.</summary>
    public bool TakesItsTime { get; init; }

    /// <summary>Null for one that is not connected.</summary>
    internal Journey? Journey { get; init; }

    /// <summary>Null unless it is connected, and the site's vehicle states a drive.</summary>
    internal SimulatedDrive? Drive { get; init; }
}
