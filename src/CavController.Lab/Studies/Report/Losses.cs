using CavController.Lab.Files;

namespace CavController.Lab.Studies.Report;

/// <summary>Finds every figure in which CavController does worse than the best baseline.</summary>
internal static class Losses
{
    public static Html In(Comparison all, List<StudiedLeg> legs)
    {
        if (all is not { Ours: { } ours, Best: { } best })
            return Html.Of($"<p>At {all.Name}, there is no baseline to compare with.</p>");
        if (!ours.IsSound)
        {
            return Html.Of(
                $"<p>At {all.Name}, CavController {string.Join(" and ", ours.Marks)}. A baseline did not.</p>"
            );
        }

        var hasSites = legs.DistinctBy(one => one.Leg.Site).Count() > 1;
        var ofLegs =
            from leg in legs
            from measure in new[] { leg.Delay, leg.Queue }
            select hasSites ? measure with { Title = $"{measure.Title} at {leg.Leg.Site}" } : measure;
        var losses = (
            from measure in Measure.OfTraffic.Concat(Measure.OfCloseness).Concat(ofLegs)
            let excess = ours.Over(best, measure)
            where measure.IsMoreBetter ? excess?.Mean < 0 : excess?.Mean > 0
            where ours.Of(measure)?.Show(measure.Format) != best.Of(measure)?.Show(measure.Format)
            select (Measure: measure, Excess: excess!.Value)
        ).ToList();
        var firm = losses.FindAll(loss => loss.Excess is { IsClear: true } or { Margin: null });
        var unsure = string.Join("; ", losses.Except(firm).Select(loss => loss.Measure.Title));
        var lead =
            firm.Count > 0 ? "CavController does worse in these:" : "CavController is clearly worse in no figure.";
        return Html.Of(
            $"""
            <p><b>At {all.Name}</b>, against {best.Name}, {lead}</p>
            {(firm.Count > 0 ? Html.List(firm.Select(loss => Describe(loss.Measure, loss.Excess))) : Html.None)}
            {(
                unsure.Length > 0
                    ? Html.Of($"<p>These are worse too, but that may be chance: {unsure}.</p>")
                    : Html.None
            )}
            """
        );

        string Describe(Measure measure, Estimate excess) =>
            $"{measure.Title}: {measure.WithUnit(ours.Of(measure)!.Value)} against {measure.WithUnit(best.Of(measure)!.Value)}, "
            + $"a difference of {measure.WithUnit(excess with { Mean = Math.Abs(excess.Mean) })}."
            + (
                measure == Measure.LeastRearEndTime || measure == Measure.RearEndConflicts
                    ? " The simulator causes some of this; see the method."
                    : ""
            );
    }
}
