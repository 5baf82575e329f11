using System.Text.Json.Serialization;
using CavController.Core.Control;
using CavController.Core.Control.Robots;
using CavController.Core.Control.Trips;
using CavController.Core.Interlock;

namespace CavController.Daemon.Cluster;

internal sealed record StoredSite(int Format, string Id, SiteRecord Site);

/// <summary>
/// The JSON in etcd, in the teams' logs, and of the journal's signals. The names of these records' properties, and of
/// their enums' values, are the format.
/// </summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    RespectNullableAnnotations = true,
    Converters = [
        typeof(JsonStringEnumConverter<TripState>),
        typeof(JsonStringEnumConverter<Whereabouts>),
        typeof(JsonStringEnumConverter<Grounds>),
        typeof(JsonStringEnumConverter<Awaited>),
    ]
)]
[JsonSerializable(typeof(StoredSite))]
[JsonSerializable(typeof(TripRecord))]
[JsonSerializable(typeof(Changes))]
internal sealed partial class StoredShapes : JsonSerializerContext;
