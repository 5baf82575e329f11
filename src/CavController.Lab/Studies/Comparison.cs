using CavController.Lab.Sumo.Study;
using static System.FormattableString;

namespace CavController.Lab.Studies;

/// <summary>All controls on one demand, with one share of connected vehicles.</summary>
internal sealed record Comparison(double Share, double Scale, List<ControlRow> Rows)
{
    public ControlRow? Ours => Rows.Find(row => row.IsOurs);

    /// <summary>The baseline with the least delay, among those whose runs can be compared.</summary>
    public ControlRow? Best => Peers.MinBy(row => row.MeanDelay);

    public ControlRow? BestWithoutCollisions => Peers.Where(row => !row.Collides).MinBy(row => row.MeanDelay);

    /// <summary>Each control once, in its best phasing.</summary>
    public List<ControlRow> InBestPhasings =>
        [.. Rows.GroupBy(row => row.Control, (_, phasings) => phasings.MinBy(row => (!row.IsSound, row.MeanDelay))!)];

    public string Name =>
        Invariant($"{100 * Share:0.#}% connected{(Scale == 1 ? "" : Invariant($", demand × {Scale}"))}");

    private IEnumerable<ControlRow> Peers => Rows.Where(row => row is { IsOurs: false, IsFloor: false, IsSound: true });

    /// <summary>In the order in which the results first name them.</summary>
    public static List<Comparison> Of(IEnumerable<RunResult> results) =>
        [
            .. from run in results
            group run by (run.Population.Connected, run.Scale) into alike
            let rows = alike.GroupBy(run => (run.Control, run.Phasing), (_, runs) => new ControlRow([.. runs]))
            select new Comparison(alike.Key.Connected, alike.Key.Scale, [.. rows]),
        ];

    /// <summary>The outcome in words.</summary>
    public IEnumerable<string> Verdict()
    {
        if (Best is not { } best)
            yield break;

        yield return $"Best baseline: {Against(best)}";
        if (best.Collides)
        {
            yield return BestWithoutCollisions is { } clean
                ? $"Best without collisions: {Against(clean)}"
                : "Every baseline that was compared collides at these junctions.";
        }
    }

    public IEnumerable<string> NotesOn(ControlRow row)
    {
        if (row == Best)
            return row.Marks.Prepend("best");
        return row == BestWithoutCollisions ? row.Marks.Prepend("best without collisions") : row.Marks;
    }

    private string Against(ControlRow peer)
    {
        var delay = Measure.Delay;
        var marks = peer.Marks.Any() ? $" ({string.Join("; ", peer.Marks)})" : "";
        var own = $"{peer.Name}{marks}, with {delay.WithUnit(peer.Of(delay)!.Value)} of delay.";
        if (Ours is not { IsSound: true } ours)
            return $"{own} CavController cannot be compared with it: {string.Join("; ", Ours?.Marks ?? ["not run"])}.";

        var excess = ours.Over(peer, delay)!.Value;
        var size = delay.WithUnit(excess with { Mean = Math.Abs(excess.Mean) });
        var caution = excess.Margin is null ? ", by a single seed" : "";
        caution = excess is { Margin: not null, IsClear: false } ? ", which may be chance" : caution;
        return $"{own} CavController has {size} {(excess.Mean > 0 ? "more" : "less")}{caution}.";
    }
}
