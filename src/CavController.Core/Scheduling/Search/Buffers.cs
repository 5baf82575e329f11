namespace CavController.Core.Scheduling.Search;

internal static class Buffers
{
    /// <summary>Buffers only grow, so a warm search allocates nothing.</summary>
    public static void Reserve<T>(ref T[] buffer, int length)
    {
        if (buffer.Length < length)
            Array.Resize(ref buffer, Math.Max(length, buffer.Length + (buffer.Length / 2)));
    }
}
