using System.Buffers.Binary;
using System.ComponentModel;
using System.Security.Cryptography;
using System.Text;

namespace CavController.Lab.Sumo.Study;

/// <summary>Who is on the streets of a run.</summary>
/// <param name="Connected">The share of vehicles that are automated and connected.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record Population(double Connected, bool HasPedestrians)
{
    /// <summary>Ends the id of the automated twin of a scenario's vehicle type.</summary>
    internal const string Automated = "-automated";

    /// <summary>Every vehicle is connected, bicycles too, and no junction has lamps.</summary>
    public static Population AllConnected { get; } = new(Connected: 1, HasPedestrians: false);

    /// <summary>Chooses the random demand, the drivers, the vehicles that are connected, and their drives.</summary>
    public int Seed { get; init; } = 1;

    /// <summary>Whether connected vehicles have drives with a lag, and all vehicles their limits.</summary>
    public bool HasRealDrives { get; init; }

    public bool IsAllConnected => Connected >= 1 && !HasPedestrians;

    internal static bool IsConnected(string type) => OwnNameOf(type).EndsWith(Automated, StringComparison.Ordinal);

    /// <summary>A vehicle that is changed from outside gets a type of its own, with its id after an @.</summary>
    internal static string OwnNameOf(string type) => type.Split('@')[0];

    /// <summary>One that is connected at some share is so at every higher one.</summary>
    internal bool Connects(string vehicle)
    {
        var hash = SHA256.HashData(Encoding.UTF8.GetBytes($"{Seed} {vehicle}"));
        return BinaryPrimitives.ReadUInt32BigEndian(hash) < Connected * (uint.MaxValue + 1.0);
    }
}
