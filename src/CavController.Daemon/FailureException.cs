namespace CavController.Daemon;

/// <summary>
/// The program cannot go on, for a cause that the message names and the user can mend. Exit status 1.
/// </summary>
internal class FailureException(string message) : Exception(message);

/// <summary>A journal cannot be opened until there is room. Another directory would forget its blocks.</summary>
internal sealed class DiskFullException(string message) : FailureException(message);

/// <summary>Another controller has the intersection, so trying again would only disturb it.</summary>
internal sealed class DuplicateControllerException(string message) : FailureException(message);
