using Xunit.v3;

namespace CavController.Tests.Support;

/// <summary>
/// Marks tests that play against the running program in real time. They use little processor time, so `tests/run` runs
/// many at once. `--quick` leaves them out.
/// </summary>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Method)]
internal sealed class MostlyWaitsAttribute : Attribute, ITraitAttribute
{
    public IReadOnlyCollection<KeyValuePair<string, string>> GetTraits() => [new("run", "full"), new("pace", "waits")];
}
