using CavController.Daemon.Configuration;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Daemon.Web;

/// <summary>The command lines for orders to one intersection. Whatever name is in them stays one word for the shell.</summary>
internal sealed class OperatorCommands(string file, Broker broker)
{
    private readonly string address =
        $"--intersection {Word(Path.GetFullPath(file))} --broker {Word(broker.ToString())}";

    /// <param name="target">The vehicle or the movement, if the action names one.</param>
    public string For(OrderAction action, string? target = null)
    {
        var start = $"cav-controller {ValueParser.NameOf(action)}";
        return target switch
        {
            null => $"{start} {address}",
            ['-', ..] => $"{start} {address} -- {Word(target)}",
            _ => $"{start} {Word(target)} {address}",
        };
    }

    private static string Word(string text)
    {
        if (text.All(character => char.IsAsciiLetterOrDigit(character) || "-_./:".Contains(character)))
            return text;

        // A character that cannot be seen might make the line read as another one.
        var quoted = Ids.Quote(text);
        return quoted.Contains(@"\u", StringComparison.Ordinal) && text.Length <= Limits.IdLength
            ? $"$'{quoted[1..^1].Replace("'", @"\'", StringComparison.Ordinal)}'"
            : $"'{text.Replace("'", @"'\''", StringComparison.Ordinal)}'";
    }
}
