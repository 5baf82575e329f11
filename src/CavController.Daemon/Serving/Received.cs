using CavController.Core.Control;
using CavController.Mqtt;

namespace CavController.Daemon.Serving;

/// <summary>How a message was read. A recording stores these by number, and an incident by name.</summary>
internal enum Reading
{
    Usual,

    /// <summary>It was its sender's first past the rate.</summary>
    OverRate,

    /// <summary>The broker may have kept it for long.</summary>
    Late,

    /// <summary>It gave no input.</summary>
    Ignored,

    /// <summary>Its window held too many bytes already, so only its inputs are passed on.</summary>
    NotKept,
}

/// <summary>A message on its way through a window, with the inputs that it gave. The recorder wants the one, and the step the others.</summary>
internal sealed record Received(Message Message, long At, Reading Reading) : Input
{
    public IReadOnlyList<Input> Inputs { get; init; } = [];

    /// <summary>Parts what a window has gathered.</summary>
    public static (List<Input> Inputs, IReadOnlyList<Received> Heard) Unpack(List<Input> gathered)
    {
        if (gathered.Count == 0)
            return (gathered, []);

        var inputs = new List<Input>(gathered.Count);
        var heard = new List<Received>(gathered.Count);
        foreach (var one in gathered)
        {
            if (one is Received received)
            {
                heard.Add(received);
                inputs.AddRange(received.Inputs);
            }
            else
            {
                inputs.Add(one);
            }
        }

        return (inputs, heard);
    }
}
