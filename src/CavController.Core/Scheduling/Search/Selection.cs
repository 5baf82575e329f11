using System.Runtime.CompilerServices;

namespace CavController.Core.Scheduling.Search;

internal static class Selection
{
    /// <summary>
    /// The value that sorting would put at <paramref name="rank"/>, with none greater left before it. Quickselect.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static long Nth(Span<long> values, int rank)
    {
        var low = 0;
        var high = values.Length - 1;
        while (low < high)
        {
            var pivot = values[rank];
            var left = low;
            var right = high;
            while (left <= right)
            {
                while (values[left] < pivot)
                    left++;
                while (values[right] > pivot)
                    right--;
                if (left <= right)
                {
                    (values[left], values[right]) = (values[right], values[left]);
                    left++;
                    right--;
                }
            }

            if (right < rank)
                low = left;
            if (rank < left)
                high = right;
        }

        return values[rank];
    }
}
