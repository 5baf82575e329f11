using CavController.Core.Control;

namespace CavController.Daemon.Storage;

/// <summary>Where a step's changes go before its commands may be sent.</summary>
internal interface IStore
{
    /// <summary>Stays the same for as long as what is stored does.</summary>
    string Id { get; }

    /// <summary>Differs between two states of the store, unless the store itself makes sure that the latest is read.</summary>
    long Version { get; }

    /// <summary>False once another controller may have taken over. Nothing may be sent then.</summary>
    bool IsOurs { get; }

    /// <summary>
    /// What was lost since this was last asked, if anything. The store is then empty, and must be given all that is
    /// known.
    /// </summary>
    string? TakeDamage();

    /// <summary>Comes before <see cref="Store"/>, so that the changes of a whole team can be written at once.</summary>
    void Announce(Changes changes) { }

    /// <returns>Null if the changes are stored; otherwise why they are not.</returns>
    string? Store(Changes changes);

    /// <summary>For work that no answer should wait for. It is called after each turn.</summary>
    void Tidy() { }

    /// <summary>The last call of a control loop.</summary>
    void Close() { }
}
