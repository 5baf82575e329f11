using System.ComponentModel;
using CavController.Protocol;

namespace CavController.Lab.Sumo.Loop;

/// <summary>The controller of one junction, as the simulated vehicles reach it.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public interface IStation
{
    Map Map { get; }

    void Send(string vehicle, Report report, long now);

    /// <summary>The commands since the last call. Asked once a step.</summary>
    IEnumerable<(string Vehicle, Command Command)> Receive(long now);
}
