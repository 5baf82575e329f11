using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace CavController.Tests.Support;

/// <summary>A private certificate authority that writes its files to a folder.</summary>
internal sealed class Authority
{
    private readonly TempFolder folder;
    private readonly string chain;

    /// <param name="parent">With one, it is an intermediate, and follows each certificate that it issues in its file.</param>
    public Authority(TempFolder folder, string name = "ca", Authority? parent = null)
    {
        this.folder = folder;
        var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        var now = DateTimeOffset.UtcNow;
        Certificate = parent is null
            ? request.CreateSelfSigned(now.AddDays(-3), now.AddDays(3))
            : request.Create(parent.Certificate, now.AddDays(-2), now.AddDays(2), [1]).CopyWithPrivateKey(key);
        chain = parent is null ? "" : $"\n{Certificate.ExportCertificatePem()}";
        folder.Write($"{name}.crt", Certificate.ExportCertificatePem());
        folder.Write($"{name}.key", key.ExportPkcs8PrivateKeyPem());
    }

    public X509Certificate2 Certificate { get; }

    /// <returns>A revocation list in PEM form.</returns>
    public string ListOfWithdrawn(params X509Certificate2[] withdrawn)
    {
        var builder = new CertificateRevocationListBuilder();
        foreach (var certificate in withdrawn)
            builder.AddEntry(certificate.SerialNumberBytes.Span);
        var now = DateTimeOffset.UtcNow;
        var list = builder.Build(
            Certificate,
            crlNumber: 1,
            now.AddDays(1),
            HashAlgorithmName.SHA256,
            thisUpdate: now.AddHours(-1)
        );
        return PemEncoding.WriteString("X509 CRL", list) + "\n";
    }

    public X509Certificate2 Issue(string name)
    {
        var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        var certificate = request.Create(
            Certificate,
            DateTimeOffset.UtcNow.AddDays(-1),
            DateTimeOffset.UtcNow.AddDays(1),
            Guid.NewGuid().ToByteArray()
        );
        folder.Write($"{name}.crt", certificate.ExportCertificatePem() + chain);
        folder.Write($"{name}.key", key.ExportPkcs8PrivateKeyPem());
        return certificate.CopyWithPrivateKey(key);
    }
}
