using CavController.Adapters;
using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Protocol;

namespace CavController.Daemon.Configuration;

/// <summary>Whether and how the lamps' states are published for roadside units.</summary>
internal static class SpatSettings
{
    private const string TopicKey = "Spat:Topic";
    private const string StandardKey = "Spat:Standard";

    /// <returns>Null if they are not.</returns>
    public static SpatOptions? Read(SettingsSource source, List<ServedIntersection> served, ControlOptions control)
    {
        var standard = source.Get(StandardKey, ValueParser.Choice<RoadsideStandard>, RoadsideStandard.Etsi);
        if (source.Get<string?>(TopicKey, ParseTopic, null) is not { } topic)
            return null;

        if (served.Count > 0 && served.TrueForAll(one => one.Intersection.Signals is null))
            source.Faults.Add(source.PlaceOf(TopicKey), "no intersection has signals, so there is no SPaT to publish.");
        foreach (var (file, intersection, _, _) in served)
        {
            if (
                intersection is { Roadside: not null, Signals.Groups: var groups }
                && RoadsideIdentity.NumbersOf(groups) is null
            )
            {
                source.Faults.Add(
                    file,
                    $"for a SPaT, each group's id must be its number in the MAP, from 1 to {RoadsideIdentity.HighestGroup}."
                );
            }
        }

        if (control.Tick > SpatOptions.Period)
            source.Faults.Add(source.PlaceOf(TopicKey), "ten messages a second need a --window of 0.1 s or less.");
        return new(topic, standard);
    }

    private static string ParseTopic(string text)
    {
        var isUsable = Array.TrueForAll(text.Split('/'), level => Ids.FaultInTopic(level) is null);
        return isUsable && !text.StartsWith('$')
            ? text
            : throw new FormatException(
                $"{Ids.Quote(text)} must be a topic such as rsu/spat, with no +, # or empty level."
            );
    }
}
