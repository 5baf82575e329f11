using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using CavController.Daemon.Cluster;
using CavController.Daemon.Embedded;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Daemon.Configuration;

/// <summary>
/// Reads the settings for brokers and for etcd, and the certificates and passwords that they name. No fault repeats a
/// secret.
/// </summary>
internal static class AccessSettings
{
    /// <summary>In a user name or a path, stands for the intersection's id.</summary>
    public const string Placeholder = "{intersection}";

    private const int MaxBytes = 4 << 20;

    /// <returns>
    /// What gives an intersection's broker as a client reaches it: the one that is set, or else the embedded one.
    /// </returns>
    public static Func<string, Broker> ReadBroker(SettingsSource source, EmbeddedOptions embedded)
    {
        var url = source.Get<Broker?>("Broker:Url", text => new(text), null);
        var username = source.Text("Broker:Username");
        var password = source.Text("Broker:Password");
        var passwordFile = source.PathOf("Broker:PasswordFile");
        var authorities = Authorities(source, "Broker");
        var certificateFor = CertificateByIntersection(source, "Broker");
        if (url is { UsesTls: false } && (authorities is not null || source.Has("Broker:CertificateFile")))
        {
            source.Faults.Add(
                source.PlaceOf("Broker:Url"),
                "certificates are given, but this URL has no TLS. Write mqtts:// or wss://."
            );
        }
        if (username is null && (password ?? passwordFile) is not null)
            source.Faults.Add("setting Broker:Username", "a password is given, but no user name.");
        var embeddedUrl = UrlOf(embedded);
        return id =>
            new(url?.ToString() ?? embeddedUrl)
            {
                Username = Fill(username, id),
                Password = password
                    ?? Load(source, "Broker:PasswordFile", Fill(passwordFile, id), text => text.TrimEnd('\r', '\n')),
                Authorities = authorities ?? (url is null ? embedded.ClientAuthorities : null),
                Certificate = certificateFor(id),
                Intermediates = Intermediates(source, "Broker", id),
            };
    }

    public static EmbeddedOptions ReadEmbedded(SettingsSource source)
    {
        var address = source.Get("EmbeddedBroker:Address", ParseAddress, IPAddress.Loopback);
        var passwordFile = source.PathOf("EmbeddedBroker:PasswordFile");
        var revocationFile = source.PathOf("EmbeddedBroker:CrlFile");
        var port = source.Get(
            "EmbeddedBroker:Port",
            text => ValueParser.Whole(text, IPEndPoint.MinPort, IPEndPoint.MaxPort),
            EmbeddedOptions.DefaultPort
        );
        var options = new EmbeddedOptions(new(address, port))
        {
            Certificate = BoxCertificate(source, "EmbeddedBroker"),
            Intermediates = Intermediates(source, "EmbeddedBroker", id: ""),
            ClientAuthorities = Authorities(source, "EmbeddedBroker"),
            Passwords = passwordFile is null
                ? null
                : source.Faults.Try(() => PasswordFile.Parse(TextFile.Read(passwordFile, MaxBytes))),
            Revoked = revocationFile is null
                ? null
                : source.Faults.Try(() => RevocationList.Parse(TextFile.Read(revocationFile, MaxBytes))),
            Operators = source.List("EmbeddedBroker:Operators"),
        };
        var authenticates = source.Has("EmbeddedBroker:CaFile") || passwordFile is not null;
        var allowsAnonymous = source.Get("EmbeddedBroker:AllowAnonymous", ValueParser.Flag, otherwise: false);
        if (!allowsAnonymous && !authenticates && !IPAddress.IsLoopback(address))
        {
            source.Faults.Add(
                source.PlaceOf("EmbeddedBroker:Address"),
                "beyond loopback, anyone could speak for any vehicle. "
                    + "Set EmbeddedBroker:CaFile or PasswordFile, or say outright EmbeddedBroker:AllowAnonymous = true."
            );
        }

        if (source.Has("EmbeddedBroker:CaFile") && !source.Has("EmbeddedBroker:CertificateFile"))
        {
            source.Faults.Add(
                source.PlaceOf("EmbeddedBroker:CaFile"),
                "client certificates need TLS. Set EmbeddedBroker:CertificateFile and KeyFile too."
            );
        }

        if (revocationFile is not null && !source.Has("EmbeddedBroker:CaFile"))
        {
            source.Faults.Add(
                source.PlaceOf("EmbeddedBroker:CrlFile"),
                "without EmbeddedBroker:CaFile, no client has a certificate."
            );
        }

        return options;
    }

    public static EtcdAddress? ReadEtcd(SettingsSource source)
    {
        var urls = source.Get<Uri[]?>("Etcd:Url", EtcdAddress.ParseUrls, null);
        var prefix = source.Text("Etcd:Prefix") ?? EtcdAddress.DefaultPrefix;
        var authorities = Authorities(source, "Etcd");
        var certificate = BoxCertificate(source, "Etcd");
        if (urls is null)
            return null;
        if (!source.Has("Broker:Url"))
        {
            source.Faults.Add(
                source.PlaceOf("Etcd:Url"),
                "boxes that stand in for each other need one broker outside them all. Name it with --broker."
            );
        }
        if ((authorities is not null || certificate is not null) && urls.Any(url => url.Scheme == "http"))
        {
            source.Faults.Add(
                source.PlaceOf("Etcd:Url"),
                "certificates are given, but a URL has no TLS. Write https://."
            );
        }
        return new(urls, prefix.TrimEnd('/') + "/", authorities, certificate)
        {
            Intermediates = Intermediates(source, "Etcd", id: ""),
        };
    }

    /// <summary>
    /// As a client on this box reaches it. Port 0 is known only once it listens, so any valid port stands in.
    /// </summary>
    private static string UrlOf(EmbeddedOptions embedded)
    {
        var listensEverywhere = embedded.EndPoint.Address.GetAddressBytes().All(part => part == 0);
        var host = listensEverywhere ? IPAddress.Loopback : embedded.EndPoint.Address;
        var scheme = embedded.Certificate is null ? "mqtt" : "mqtts";
        return $"{scheme}://{new IPEndPoint(host, Math.Max(1, embedded.EndPoint.Port))}";
    }

    private static IPAddress ParseAddress(string text) =>
        IPAddress.TryParse(text, out var address)
            ? address
            : throw new FormatException($"{Ids.Quote(text)} is not an IP address, such as 127.0.0.1.");

    private static string? Fill(string? text, string id) => text?.Replace(Placeholder, id, StringComparison.Ordinal);

    private static X509Certificate2Collection? Authorities(SettingsSource source, string group) =>
        Load(source, $"{group}:CaFile", source.PathOf($"{group}:CaFile"), pem =>
        {
            var authorities = new X509Certificate2Collection();
            authorities.ImportFromPem(pem);
            return authorities.Count > 0 ? authorities : throw new CryptographicException();
        });

    /// <summary>The certificates that follow our own in its file. A file at fault is named where our own is read.</summary>
    private static X509Certificate2Collection? Intermediates(SettingsSource source, string group, string id)
    {
        try
        {
            if (Fill(source.PathOf($"{group}:CertificateFile"), id) is not { } path)
                return null;
            var all = new X509Certificate2Collection();
            all.ImportFromPem(TextFile.Read(path, MaxBytes).Text);
            return [.. all.Skip(1)];
        }
        catch (Exception error) when (error is InputException or CryptographicException)
        {
            return null;
        }
    }

    /// <summary>One for the whole box, whose path names no intersection.</summary>
    private static X509Certificate2? BoxCertificate(SettingsSource source, string group) =>
        CertificateByIntersection(source, group).Invoke("");

    private static Func<string, X509Certificate2?> CertificateByIntersection(SettingsSource source, string group)
    {
        var certificateFile = source.PathOf($"{group}:CertificateFile");
        var keyFile = source.PathOf($"{group}:KeyFile");
        if ((certificateFile is null) != (keyFile is null))
            source.Faults.Add($"settings {group}:CertificateFile and KeyFile", "give both, or neither.");
        return id =>
            Load(source, $"{group}:KeyFile", Fill(keyFile, id), key => key) is { } key
                ? Load(source, $"{group}:CertificateFile", Fill(certificateFile, id), pem =>
                    X509Certificate2.CreateFromPem(pem, key)
                )
                : null;
    }

    private static T? Load<T>(SettingsSource source, string key, string? path, Func<string, T> parse)
        where T : class
    {
        try
        {
            return path is null ? null : parse(TextFile.Read(path, MaxBytes).Text);
        }
        catch (Exception error) when (error is InputException or CryptographicException or ArgumentException)
        {
            source.Faults.Add(
                source.PlaceOf(key),
                error is InputException
                    ? error.Message
                    : $"{path} holds no certificate in PEM form, "
                        + "or the KeyFile is encrypted or is another certificate's."
            );
            return null;
        }
    }
}
