using System.Net;
using System.Net.Sockets;

namespace CavController.Tests.Support;

/// <summary>
/// Loopback ports for test servers. A port that the system chose could be chosen again while its server restarts. So
/// these lie below the system's range, and none is given out twice.
/// </summary>
internal static class Ports
{
    private const int First = 10_000;
    private const int Blocks = 40;
    private const int PerProcess = 500;

    private static int last = First + (Environment.ProcessId % Blocks * PerProcess);

    /// <exception cref="InvalidOperationException">None is free.</exception>
    public static int Next() =>
        Enumerable.Range(0, PerProcess).Select(_ => Interlocked.Increment(ref last)).First(IsFree);

    private static bool IsFree(int port)
    {
        try
        {
            using var listener = new TcpListener(IPAddress.Loopback, port);
            listener.Start();
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
