namespace CavController.Vda5050.Relaying;

/// <summary>
/// From which of their places two robots can both finish, and how far each may drive without spoiling that.
/// </summary>
internal sealed class Crossing
{
    private readonly bool[] canFinish;
    private readonly byte[] firstsReach;
    private readonly byte[] secondsReach;
    private readonly int width;

    public Crossing(BlockTable first, Blocks firstHeeds, BlockTable second, Blocks secondHeeds)
    {
        width = second.Places;
        canFinish = new bool[first.Places * width];
        firstsReach = new byte[canFinish.Length];
        secondsReach = new byte[canFinish.Length];

        // Backwards from the end, at which both are gone.
        for (var one = first.Places - 1; one >= 0; one--)
        {
            for (var other = width - 1; other >= 0; other--)
            {
                var cell = (one * width) + other;
                var firstMayGo =
                    one < first.Places - 1 && canFinish[cell + width] && !first.Has(one, other, firstHeeds);
                var secondMayGo = other < width - 1 && canFinish[cell + 1] && !second.Has(other, one, secondHeeds);
                canFinish[cell] = firstMayGo || secondMayGo || cell == canFinish.Length - 1;
                firstsReach[cell] = firstMayGo ? firstsReach[cell + width] : (byte)one;
                secondsReach[cell] = secondMayGo ? secondsReach[cell + 1] : (byte)other;
            }
        }
    }

    public bool CanFinish(int first, int second) => canFinish[(first * width) + second];

    /// <summary>The farthest place that one of the two may drive to while the other stands.</summary>
    public int ReachOf(bool isFirst, int own, int other) =>
        isFirst ? firstsReach[(own * width) + other] : secondsReach[(other * width) + own];
}
