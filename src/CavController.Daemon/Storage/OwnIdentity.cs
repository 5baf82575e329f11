using CavController.Mqtt;

namespace CavController.Daemon.Storage;

/// <summary>
/// Which identity a controller uses at its broker. A broker that admits one connection for each would throw the controller
/// off, if a command came with the same.
/// </summary>
internal static class OwnIdentity
{
    /// <summary>How the shipped rules name controllers.</summary>
    private const string UsualPrefix = "controller";

    /// <summary>Leaves it beside the journal, for commands on this box. Without room for that, the name alone must tell.</summary>
    public static void Note(string directory, string intersection, Broker broker)
    {
        try
        {
            if (broker.Identity is null)
                File.Delete(PathOf(directory, intersection));
            else
                File.WriteAllText(PathOf(directory, intersection), TextOf(broker));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // See above.
        }
    }

    public static bool IsUsedBy(Broker broker, string directory, string intersection)
    {
        if (broker.Identity is not { } identity)
            return false;
        try
        {
            return identity.StartsWith(UsualPrefix, StringComparison.Ordinal)
                || File.ReadAllText(PathOf(directory, intersection)) == TextOf(broker);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    private static string PathOf(string directory, string intersection) =>
        Path.ChangeExtension(JournalFiles.DatabasePath(directory, intersection), ".identity");

    private static string TextOf(Broker broker) => $"{broker.Identity} at {broker}\n";
}
