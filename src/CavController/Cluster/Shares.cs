namespace CavController.Cluster;

/// <summary>What a controller says of itself in etcd.</summary>
/// <param name="IsWary">It is in trouble or lately was, so it gets only what nobody else has.</param>
internal sealed record Member(HashSet<string> Serves, bool IsWary = false);

/// <summary>Who should take which intersection. Every controller works this out alike from what etcd shows; etcd alone decides who has it.</summary>
/// <param name="members">By name.</param>
/// <param name="owners">By intersection.</param>
internal sealed class Shares(IReadOnlyDictionary<string, Member> members, IReadOnlyDictionary<string, string> owners)
{
    /// <summary>Each free intersection goes to the controller that has the fewest by then.</summary>
    public List<string> FreeFor(string member)
    {
        var (counts, own) = (Counts(), new List<string>());
        foreach (var id in members.Values.SelectMany(other => other.Serves).Distinct().Where(id => !owners.ContainsKey(id)).Order(StringComparer.Ordinal))
        {
            var taker = members.Keys.Where(name => members[name].Serves.Contains(id)).OrderBy(name => members[name].IsWary).ThenBy(name => counts[name]).ThenBy(name => name, StringComparer.Ordinal).First();
            counts[taker]++;
            if (taker == member)
                own.Add(id);
        }

        return own;
    }

    /// <summary>One to give up, if another controller that can serve it has two fewer or more. None while any is still free.</summary>
    public string? Surplus(string member)
    {
        var counts = Counts();
        return members.Values.SelectMany(other => other.Serves).All(owners.ContainsKey)
            ? owners.Where(owner => owner.Value == member).Select(owner => owner.Key)
                .FirstOrDefault(id => members.Any(other => !other.Value.IsWary && other.Value.Serves.Contains(id) && counts[other.Key] + 2 <= counts.GetValueOrDefault(member)))
            : null;
    }

    public bool HasOtherTaker(string member, string id) => members.Any(other => other.Key != member && other.Value.Serves.Contains(id));

    private Dictionary<string, int> Counts() => members.Keys.ToDictionary(name => name, name => owners.Values.Count(owner => owner == name));
}
