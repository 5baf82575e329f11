using System.ComponentModel;
using System.Xml.Linq;
using CavController.Protocol;

namespace CavController.Lab.Sumo.Study;

/// <summary>A collision that SUMO found.</summary>
/// <param name="Position">Metres along the lane.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record Collision(double Time, string Lane, double Position, string Collider, string Victim)
{
    internal (string, string) Pair => Judging.Findings.PairOf(Collider, Victim);

    public override string ToString() =>
        FormattableString.Invariant($"At {Time:0.0} s, {Position:0.0} m along lane {Lane}: ")
        + $"{Ids.Quote(Collider)} hits {Ids.Quote(Victim)}.";

    internal static Collision Read(XElement element) =>
        new(
            element.Seconds("time"),
            element.Text("lane"),
            element.Number("pos"),
            element.Text("collider"),
            element.Text("victim")
        );
}
