using System.Diagnostics;
using System.Net;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using CavController.Lab.Sumo;
using CavController.Mqtt;

namespace CavController.Benchmarks;

/// <summary>A Mosquitto, perhaps an etcd, and daemons, all on loopback and all ended with this.</summary>
internal sealed class Stand : IDisposable
{
    private readonly string folder = Directory.CreateTempSubdirectory("cav-load-").FullName;
    private readonly List<(string Name, Process Process)> processes = [("driver", Process.GetCurrentProcess())];
    private readonly PosixSignalRegistration[] signals;
    private string[] etcdFlags = [];

    private Stand() =>
        signals = Array.ConvertAll([PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP], signal =>
            PosixSignalRegistration.Create(signal, _ => Dispose())
        );

    /// <summary>Those that the intersections name, by their names.</summary>
    public Dictionary<string, string> FilesBeside { get; } = [];

    public Broker Broker { get; } = new($"mqtt://127.0.0.1:{SumoProcess.FreePort()}");

    /// <summary>The same broker, through TLS.</summary>
    public Broker SecureBroker { get; } = new($"mqtts://127.0.0.1:{SumoProcess.FreePort()}") { Authorities = [] };

    public IEnumerable<string> Names => processes.Select(started => started.Name);

    public static async Task<Stand> StartAsync(bool withEtcd = false)
    {
        var stand = new Stand();
        await File.WriteAllTextAsync(
            $"{stand.folder}/broker.conf",
            $"listener {stand.Broker.Port} 127.0.0.1\nallow_anonymous "
                + "true\nset_tcp_nodelay true\nmax_queued_messages 100000\nlog_dest none\n"
                + stand.SecureListener()
        );
        stand.Start("/usr/sbin/mosquitto", ["-c", $"{stand.folder}/broker.conf"]);
        if (withEtcd)
        {
            var url = $"http://127.0.0.1:{SumoProcess.FreePort()}";
            var peer = $"http://127.0.0.1:{SumoProcess.FreePort()}";
            stand.Start(
                "etcd",
                [
                    "--data-dir",
                    $"{stand.folder}/etcd",
                    "--logger",
                    "zap",
                    "--log-level",
                    "fatal",
                    "--listen-client-urls",
                    url,
                    "--advertise-client-urls",
                    url,
                    "--listen-peer-urls",
                    peer,
                    "--initial-advertise-peer-urls",
                    peer,
                    "--initial-cluster",
                    $"default={peer}",
                ]
            );
            stand.etcdFlags = ["--etcd", url];
        }

        await Task.Delay(withEtcd ? 2000 : 500);
        return stand;
    }

    /// <param name="intersections">Their files' texts.</param>
    public Process Serve(IEnumerable<string> intersections, params string[] flags)
    {
        var own = Directory.CreateDirectory($"{folder}/{processes.Count}").FullName;
        foreach (var (i, text) in intersections.Index())
            File.WriteAllText($"{own}/{i}.json", text);
        foreach (var (name, text) in FilesBeside)
            File.WriteAllText($"{own}/{name}", text);
        Environment.SetEnvironmentVariable("Logging__LogLevel__Default", "Warning");
        return Start(
            Path.Combine(AppContext.BaseDirectory, "cav-controller"),
            [
                "run",
                "--http",
                "http://127.0.0.1:0",
                "--broker",
                $"{Broker}",
                "--state",
                own,
                "--intersection",
                own,
                .. etcdFlags,
                .. flags,
            ]
        );
    }

    /// <summary>Each process's processor time, in the order of <see cref="Names"/>.</summary>
    public TimeSpan[] Spent() => [.. processes.Select(started => started.Process.TotalProcessorTime)];

    public void Dispose()
    {
        foreach (var (_, process) in processes.Skip(1).Reverse())
        {
            process.Kill();
            process.WaitForExit();
        }

        Directory.Delete(folder, recursive: true);
        Array.ForEach(signals, signal => signal.Dispose());
    }

    private string SecureListener()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=broker", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        var certificate = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        SecureBroker.Authorities!.Add(certificate);
        File.WriteAllText($"{folder}/broker.pem", certificate.ExportCertificatePem());
        File.WriteAllText($"{folder}/broker.key", key.ExportPkcs8PrivateKeyPem());

        // Under root, Mosquitto would change to a user who cannot read these.
        return $"user {Environment.UserName}\nlistener {SecureBroker.Port} 127.0.0.1\n"
            + $"certfile {folder}/broker.pem\nkeyfile {folder}/broker.key\n";
    }

    private Process Start(string program, string[] arguments)
    {
        // Linux shares the cores out by session, as between services. In one session, the daemon's many threads would
        // crowd out the broker's one.
        processes.Add((Path.GetFileName(program), Process.Start("setsid", [program, .. arguments])));
        return processes[^1].Process;
    }
}
