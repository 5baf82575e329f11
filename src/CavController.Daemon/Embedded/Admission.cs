using System.Security.Cryptography.X509Certificates;
using CavController.Mqtt;
using CavController.Protocol;
using MQTTnet.Packets;

namespace CavController.Daemon.Embedded;

/// <summary>What a client has shown to be let in. It is judged again whenever the settings change.</summary>
/// <param name="Chain">Its certificate, and then those that it sent with it. None if it has no certificate.</param>
/// <param name="PasswordEntry">The line of the password file that its password has matched.</param>
internal sealed record Admission(string? Identity, X509Certificate2[] Chain, string? PasswordEntry)
{
    public static Admission Of(MqttConnectPacket connect, X509Certificate2[] chain, EmbeddedOptions options)
    {
        if (chain is [var own, ..])
            return new(own.GetNameInfo(X509NameType.SimpleName, forIssuer: false), chain, PasswordEntry: null);

        var entry = connect is { Username: { } user, Password: { } password }
            ? options.Passwords?.EntryMatching(user, password)
            : null;
        return new(connect.Username, chain, entry);
    }

    /// <returns>Why these settings do not let it in; null if they do.</returns>
    public string? FaultUnder(EmbeddedOptions options)
    {
        if (!options.Authenticates)
            return null;
        if (Identity is null)
            return "it has shown neither a certificate nor a password";

        // A robot's has two levels. The broker's own begin with an empty one.
        if (Identity.Split('/', 2).Any(level => Ids.FaultInTopic(level) is not null))
            return "that name cannot stand in a topic";
        if (Chain.Length > 0)
            return FaultInCertificate(options);
        var isKnown = PasswordEntry is not null && PasswordEntry == options.Passwords?.EntryOf(Identity);
        return isKnown ? null : "its password is not the one in the password file";
    }

    private string? FaultInCertificate(EmbeddedOptions options)
    {
        using var chain = new X509Chain { ChainPolicy = Tls.Trusting(options.ClientAuthorities ?? []) };
        chain.ChainPolicy.ExtraStore.AddRange(Chain[1..]);
        if (!chain.Build(Chain[0]))
            return "its certificate has expired, or is not from an authority in the CA file";
        var isRevoked = chain.ChainElements.Any(element => options.Revoked?.Names(element.Certificate) == true);
        return isRevoked ? "its certificate is revoked" : null;
    }
}
