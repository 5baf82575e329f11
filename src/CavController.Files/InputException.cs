namespace CavController.Lab.Files;

/// <summary>
/// A file, setting or argument is wrong. It carries every fault found, each with its place and its fix.
/// </summary>
public sealed class InputException(IReadOnlyList<string> faults) : Exception(string.Join('\n', faults))
{
    public InputException(string fault)
        : this([fault]) { }

    public IReadOnlyList<string> Faults { get; } = faults;
}
