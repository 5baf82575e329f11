using System.Numerics;
using CavController.Core.Interlock;

namespace CavController.Core.Control.Planning.Greens;

/// <summary>A set of signal groups, each known by its index. Most often, those that have green together.</summary>
internal readonly record struct Stage(ulong Bits)
{
    /// <summary>Every lamp is red, so all slots can be served.</summary>
    public static Stage AllRed => default;

    public bool IsEmpty => Bits == 0;

    public int Count => BitOperations.PopCount(Bits);

    public static Stage operator |(Stage one, Stage other) => new(one.Bits | other.Bits);

    public static Stage operator &(Stage one, Stage other) => new(one.Bits & other.Bits);

    public static Stage operator -(Stage one, Stage other) => new(one.Bits & ~other.Bits);

    public static Stage Of(int group) => new(1UL << group);

    public static Stage Of(IEnumerable<int> groups) => groups.Aggregate(AllRed, (all, group) => all | Of(group));

    public static Stage Of(IEnumerable<Lamp> lamps) => Of(lamps.Select(lamp => lamp.Index));

    public bool Has(int group) => Meets(Of(group));

    public bool Meets(Stage other) => (Bits & other.Bits) != 0;

    public Enumerator GetEnumerator() => new(Bits);

    internal struct Enumerator(ulong left)
    {
        public int Current { get; private set; }

        public bool MoveNext()
        {
            Current = BitOperations.TrailingZeroCount(left);
            var isAny = left != 0;
            left &= left - 1;
            return isAny;
        }
    }
}
