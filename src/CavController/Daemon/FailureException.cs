namespace CavController.Daemon;

/// <summary>The program cannot go on, for a cause that the message names and the user can mend. Exit status 1.</summary>
internal sealed class FailureException(string message) : Exception(message);
