using Xunit.v3;

namespace CavController.Tests.Support;

/// <summary>Marks tests that need an installed program or take long. `tests/run --quick` leaves them out.</summary>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Method)]
internal sealed class FullRunOnlyAttribute : Attribute, ITraitAttribute
{
    public IReadOnlyCollection<KeyValuePair<string, string>> GetTraits() => [new("run", "full")];
}
