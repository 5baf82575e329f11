namespace CavController.Lab.Files;

/// <summary>Collects faults, so that all are reported at once.</summary>
public sealed class Faults
{
    public const int Listed = 100;

    private readonly List<string> found = [];

    public int Count { get; private set; }

    public void Add(string place, string what) => Add($"{place}: {what}");

    /// <summary>Runs a reader, and keeps its faults in place of its result.</summary>
    public T? Try<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InputException error)
        {
            foreach (var fault in error.Faults)
                Add(fault);
            return default;
        }
    }

    public void ThrowIfAny()
    {
        if (Count > 0)
            throw new InputException(Count > found.Count ? [.. found, $"... and {Count - found.Count} more."] : found);
    }

    private void Add(string fault)
    {
        if (++Count <= Listed + 1)
            found.Add(fault);
    }
}
