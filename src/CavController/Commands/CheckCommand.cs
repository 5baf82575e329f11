using System.CommandLine;
using CavController.Core;
using CavController.Core.Intersections;
using CavController.Lab.Charts;
using CavController.Lab.Files;
using Ids = CavController.Protocol.Ids;

namespace CavController.Commands;

internal static class CheckCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new Command("check", "Check the settings and intersection files that run would use, and exit.");
        var settings = new SettingFlags(command, _ => true);
        var plot = Flags.Plot("the intersection");
        command.Add(plot);
        command.SetAction(parsed =>
        {
            var faults = new Faults();
            var picture = parsed.Get(plot, faults, Flags.ParsePlot, otherwise: null);
            var read = settings.Read(parsed, faults);
            if (read is { Intersections: [{ IsEmbedded: true }, ..], Embedded: { Authenticates: true, Operators: [] } })
            {
                terminal.Error.WriteLine(
                    "warning: EmbeddedBroker:Operators names nobody, so nobody could clear a block."
                );
            }
            if (picture is not null)
                IntersectionDrawing.Save(SettingFlags.Single(read).Intersection, picture);
            foreach (var (file, intersection, _, _) in read.Intersections)
            {
                foreach (var doubt in Doubts.About(intersection).Concat(Doubts.AboutClearances(intersection)))
                    terminal.Error.WriteLine($"{file}: warning: {doubt}");
                terminal.Print($"{intersection.Id} is valid: {Describe(intersection)}.");
                if (BodyGap.LeastIn(intersection) is { } gap)
                    Report(gap, intersection, file, terminal);
            }
        });
        return command;
    }

    private static void Report(BodyGap gap, Intersection intersection, string file, Terminal terminal)
    {
        var pair = $"movement {NameOf(gap.Second)} after {NameOf(gap.First)}";
        var caveat = gap.HasPaths ? "" : " They have no paths, so both are taken to meet equally long after entering.";
        terminal.Print($"The least time between bodies is {gap.Seconds:0.00} s, for {pair}.{caveat}");

        // A robot keeps the whole zone until it has left.
        if (gap.Seconds < BodyGap.LeastSound && intersection.Zone is null)
        {
            terminal.Error.WriteLine(
                $"{file}: warning: bodies may pass {gap.Seconds:0.00} s apart, under {BodyGap.LeastSound} s. "
                    + "Give the file a larger \"margin\"; roads have 1."
            );
        }

        string NameOf(int movement) => Ids.Quote(intersection.MovementIds[movement]);
    }

    private static string Describe(Intersection intersection)
    {
        var movements = Plural.Of(intersection.Movements.Count, "movement");
        var lanes = Plural.Of(intersection.Lanes.Count, "lane");
        var conflicts = Plural.Of(intersection.Conflicts.Count, "conflict");
        var exits = intersection.ConfirmExit ? "confirmed" : "not confirmed";
        var signals = intersection.Signals is var (groups, detectors)
            ? $", {Plural.Of(groups.Count, "signal group")}, {Plural.Of(detectors.Count, "detector")}"
            : "";
        return $"{movements} in {lanes}, {conflicts}, longest lead {intersection.Map.LongestLead} s, exits {exits}{signals}";
    }
}
