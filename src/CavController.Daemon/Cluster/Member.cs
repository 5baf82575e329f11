using System.Text.Json;

namespace CavController.Daemon.Cluster;

/// <summary>
/// What a controller says of itself in etcd. The names of its properties are part of the stored format.
/// </summary>
/// <param name="IsWary">It is in trouble or lately was, so it gets only what nobody else has.</param>
internal sealed record Member(HashSet<string> Serves, bool IsWary = false)
{
    /// <summary>One that cannot be read serves nothing.</summary>
    public static Member Read(ReadOnlySpan<byte> json)
    {
        try
        {
            var member = JsonSerializer.Deserialize<Member>(json, JsonSerializerOptions.Web);
            return member is { Serves: not null } && !member.Serves.Contains(null!) ? member : new([]);
        }
        catch (JsonException)
        {
            return new([]);
        }
    }

    public string ToJson() => JsonSerializer.Serialize(this, JsonSerializerOptions.Web);
}
