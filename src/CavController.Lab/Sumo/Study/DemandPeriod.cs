using System.Xml.Linq;

namespace CavController.Lab.Sumo.Study;

/// <summary>
/// Runs go on past a scenario's end, until their trips have finished. So the demand itself is cut there, to be that which
/// SUMO would have run. Times are seconds.
/// </summary>
internal sealed class DemandPeriod(double begin, double? end)
{
    /// <summary>How long SUMO lets a flow last if nothing ends it.</summary>
    private const double Day = 86_400;

    private const double SecondsPerHour = 3600;

    private static readonly string[] HourlyRates = ["vehsPerHour", "personsPerHour", "perHour"];

    /// <summary>When the last trip begins, as far as the files tell.</summary>
    public double Last
    {
        get => Math.Max(field, begin);
        private set;
    }

    /// <summary>
    /// The random flows that the scenario's end may or may not cut before they reach their number. SUMO takes only one of
    /// the two limits for a flow, so each keeps the likelier.
    /// </summary>
    public int UnsureFlows { get; private set; }

    /// <returns>Whether any of the trip or flow is left.</returns>
    public bool Cut(XElement demand)
    {
        if (demand.Name.LocalName is "flow" or "personFlow")
            return CutFlow(demand);

        var departure = demand.OptionalSeconds("depart") ?? begin;
        if (departure >= end || departure < begin)
            return false;
        Last = Math.Max(Last, departure);
        return true;
    }

    /// <returns>The mean seconds between a flow's trips; null if it gives only their number.</returns>
    private static double? HeadwayOf(XElement flow)
    {
        if (Array.Find(HourlyRates, rate => flow.Optional(rate) is not null) is { } hourly)
            return SecondsPerHour / flow.Number(hourly);
        if (flow.Optional("probability") is not null)
            return 1 / flow.Number("probability");
        return flow.Optional("period")?.Split('(', ')') is ["exp", var rate, ..]
            ? 1 / flow.Number("period", rate)
            : flow.OptionalSeconds("period");
    }

    private bool CutFlow(XElement flow)
    {
        var start = TimeOf("begin") ?? begin;
        if (start >= end)
            return false;

        var headway = HeadwayOf(flow);
        var number = flow.Optional("number") is null ? (double?)null : flow.Number("number");
        var ownEnd = (start + (number * headway)) ?? TimeOf("end") ?? end ?? start + Day;
        if (ownEnd <= begin && start < begin)
            return false;
        var isRandom = flow.Optional("probability") is not null || flow.Optional("period") is ['e', ..];
        if (isRandom && number is not null && end is not null)
            UnsureFlows++;
        if (ownEnd > end)
        {
            if (headway is null && number > 0)
                flow.SetAttributeValue("period", (ownEnd - start) / number);
            flow.SetAttributeValue("number", null);
            flow.SetAttributeValue("end", end);
        }
        else if (number is null || headway is null)
        {
            flow.SetAttributeValue("end", ownEnd);
        }

        Last = Math.Max(Last, Math.Min(ownEnd, end ?? double.MaxValue));
        return true;

        // An interval gives its times to the flows in it.
        double? TimeOf(string name) => flow.OptionalSeconds(name) ?? flow.Parent?.OptionalSeconds(name);
    }
}
