using Microsoft.Extensions.Logging;

namespace CavController.Daemon;

/// <summary>
/// Log lines, each about one subject: an intersection or the broker. Callers quote whatever text others chose.
/// </summary>
internal static partial class Log
{
    [LoggerMessage(1, LogLevel.Information, "{Subject}: {Text}")]
    public static partial void Tell(this ILogger logger, string subject, string text);

    [LoggerMessage(2, LogLevel.Warning, "{Subject}: {Text}")]
    public static partial void Warn(this ILogger logger, string subject, string text);
}
