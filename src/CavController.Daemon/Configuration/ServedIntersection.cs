using CavController.Core.Intersections;
using CavController.Mqtt;

namespace CavController.Daemon.Configuration;

/// <summary>An intersection to serve, and the way to its broker.</summary>
/// <param name="ForClients">The broker as a command reaches it, the embedded one too.</param>
internal sealed record ServedIntersection(string File, Intersection Intersection, Broker ForClients, bool IsEmbedded)
{
    /// <summary>Null for the embedded one.</summary>
    public Broker? Broker => IsEmbedded ? null : ForClients;
}
