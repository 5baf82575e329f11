using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;

namespace CavController.Daemon.Embedded;

/// <summary>One connection to the embedded broker.</summary>
internal sealed class Client(Socket socket)
{
    private volatile Admission? admission;

    public IPAddress? Address { get; } = (socket.RemoteEndPoint as IPEndPoint)?.Address;

    /// <inheritdoc cref="Admission.Chain"/>
    public X509Certificate2[] Chain { get; set; } = [];

    /// <summary>Null until it has said who it is.</summary>
    public Admission? Admission
    {
        get => admission;
        set => admission = value;
    }

    /// <summary>Nothing more is read from it or sent to it.</summary>
    public void CutOff() => socket.Dispose();
}
