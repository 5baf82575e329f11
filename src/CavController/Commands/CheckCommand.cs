using System.CommandLine;
using CavController.Lab.Files;

namespace CavController.Commands;

internal static class CheckCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new Command("check", "Check the settings and intersection files that run would use, and exit.");
        var settings = new SettingFlags(command, _ => true);
        command.SetAction(parsed =>
        {
            foreach (var (file, intersection, _) in settings.Read(parsed).Intersections)
            {
                foreach (var doubt in Doubts.About(intersection).Concat(Doubts.AboutClearances(intersection)))
                    terminal.Error.WriteLine($"{file}: warning: {doubt}");
                terminal.Print(
                    $"{intersection.Id} is valid: {intersection.Movements.Count} movements in {intersection.Lanes.Count} lanes, {intersection.Conflicts.Count} conflicts, "
                    + $"longest lead {intersection.LongestLead / 1000} s, exits {(intersection.ConfirmExit ? "confirmed" : "not confirmed")}.");
            }
        });
        return command;
    }
}
