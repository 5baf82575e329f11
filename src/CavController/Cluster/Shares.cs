namespace CavController.Cluster;

/// <summary>Who should take which intersection. Every controller works this out alike from what etcd shows; etcd alone decides who has it.</summary>
/// <param name="members">The intersections that each controller can serve.</param>
/// <param name="owners">By intersection.</param>
internal sealed class Shares(IReadOnlyDictionary<string, HashSet<string>> members, IReadOnlyDictionary<string, string> owners)
{
    /// <summary>Each free intersection goes to the controller that has the fewest by then.</summary>
    public List<string> FreeFor(string member)
    {
        var (counts, own) = (Counts(), new List<string>());
        foreach (var id in members.Values.SelectMany(ids => ids).Distinct().Where(id => !owners.ContainsKey(id)).Order(StringComparer.Ordinal))
        {
            var taker = members.Keys.Where(name => members[name].Contains(id)).OrderBy(name => counts[name]).ThenBy(name => name, StringComparer.Ordinal).First();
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
        return members.Values.SelectMany(ids => ids).All(owners.ContainsKey)
            ? owners.Where(owner => owner.Value == member).Select(owner => owner.Key)
                .FirstOrDefault(id => members.Any(other => other.Value.Contains(id) && counts[other.Key] + 2 <= counts.GetValueOrDefault(member)))
            : null;
    }

    public bool HasOtherTaker(string member, string id) => members.Any(other => other.Key != member && other.Value.Contains(id));

    private Dictionary<string, int> Counts() => members.Keys.ToDictionary(name => name, name => owners.Values.Count(owner => owner == name));
}
