using System.ComponentModel;
using CavController.Protocol;

namespace CavController.Lab.People;

/// <summary>The controller of one intersection, as a simulated cabinet reaches it.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public interface ICabinetLine
{
    void Send(SignalState state);

    void Send(string detector, DetectorReading reading);

    /// <summary>The latest command, if one has come.</summary>
    SignalCommand? Command { get; }
}
