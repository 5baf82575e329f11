namespace CavController.Core.Scheduling.Search;

/// <summary>A vehicle as the search sees it. Times count from the block's origin.</summary>
internal struct Vehicle
{
    public int Request;
    public int Movement;

    /// <summary>Its entry if its lane had the intersection to itself.</summary>
    public int Solo;

    /// <summary>Its place in the block, by <see cref="Solo"/>. It is 0 unless <see cref="Tails"/> are in use.</summary>
    public int Rank;
    public int Deadline;
    public int Weight;

    /// <summary>The separation from it to the next in its lane.</summary>
    public int Gap;

    /// <summary>The <see cref="Solo"/> of the next vehicle on the same movement.</summary>
    public int NextSolo;

    /// <summary>The previous vehicle on the same movement, or -1.</summary>
    public int Previous;

    /// <summary>Added up over the vehicles that have gone, this hashes a state.</summary>
    public uint Key;
}
