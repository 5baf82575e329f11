namespace CavController.Daemon.Cluster;

/// <summary>
/// Who should take which intersection. Every controller works this out alike from what etcd shows; etcd alone decides
/// who has it.
/// </summary>
/// <param name="members">By name.</param>
/// <param name="owners">By intersection.</param>
internal sealed class WorkSharing(
    IReadOnlyDictionary<string, Member> members,
    IReadOnlyDictionary<string, string> owners
)
{
    /// <summary>With a smaller difference, moving an intersection would only turn it round.</summary>
    private const int DifferenceWorthAMove = 2;

    private IEnumerable<string> Free =>
        members.Values.SelectMany(member => member.Serves).Distinct().Where(id => !owners.ContainsKey(id));

    /// <summary>Each free intersection goes to the controller that has the fewest by then.</summary>
    public HashSet<string> FreeFor(string member)
    {
        var loads = Loads();
        var share = new HashSet<string>();
        foreach (var id in Free.Order(StringComparer.Ordinal))
        {
            var taker = AbleToServe(id)
                .OrderBy(name => members[name].IsWary)
                .ThenBy(name => loads[name])
                .ThenBy(name => name, StringComparer.Ordinal)
                .First();
            loads[taker]++;
            if (taker == member)
                share.Add(id);
        }

        return share;
    }

    /// <summary>
    /// One to give up, if another controller that can serve it has clearly fewer. None while any is still free.
    /// </summary>
    public string? Surplus(string member)
    {
        if (Free.Any())
            return null;
        var loads = Loads();
        var own = owners.Keys.Where(id => owners[id] == member);
        return own.FirstOrDefault(id => AbleToServe(id).Any(IsRelief));

        bool IsRelief(string other) =>
            !members[other].IsWary && loads[other] + DifferenceWorthAMove <= loads.GetValueOrDefault(member);
    }

    public bool HasOtherTaker(string member, string id) => AbleToServe(id).Any(other => other != member);

    private IEnumerable<string> AbleToServe(string id) => members.Keys.Where(name => members[name].Serves.Contains(id));

    private Dictionary<string, int> Loads() =>
        members.Keys.ToDictionary(name => name, name => owners.Values.Count(owner => owner == name));
}
