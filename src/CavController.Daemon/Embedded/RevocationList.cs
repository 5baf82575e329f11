using System.Formats.Asn1;
using System.Numerics;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace CavController.Daemon.Embedded;

/// <summary>
/// The certificates that their authorities have withdrawn, from lists as in RFC 5280, section 5.1. The file is trusted as
/// the other settings are, so neither its signatures nor its dates count.
/// </summary>
internal sealed class RevocationList
{
    private const string Label = "X509 CRL";

    private readonly HashSet<(string Issuer, BigInteger Serial)> withdrawn = [];

    /// <param name="file">One list or more in PEM form, as Mosquitto takes them.</param>
    /// <exception cref="InputException">It holds none, or one that cannot be read.</exception>
    public static RevocationList Parse(TextFile file)
    {
        var all = new RevocationList();
        var lists = 0;
        try
        {
            for (var rest = file.Text.AsSpan(); PemEncoding.TryFind(rest, out var pem); rest = rest[pem.Location.End..])
            {
                if (rest[pem.Label] is not Label)
                    continue;
                all.Add(Convert.FromBase64String(rest[pem.Base64Data].ToString()));
                lists++;
            }
        }
        catch (Exception error) when (error is AsnContentException or CryptographicException)
        {
            throw new InputException($"{file.Name}: a revocation list in it is damaged.");
        }

        // One that is cut short is no PEM at all, and would be passed over.
        var begun = file.Text.AsSpan().Count($"-----BEGIN {Label}");
        return lists > 0 && lists == begun
            ? all
            : throw new InputException(
                $"{file.Name}: it holds no revocation list in PEM form, or one that is cut short."
            );
    }

    public bool Names(X509Certificate2 certificate) =>
        withdrawn.Contains((certificate.IssuerName.Name, new(certificate.SerialNumberBytes.Span, isBigEndian: true)));

    private void Add(byte[] encoded)
    {
        var list = new AsnReader(encoded, AsnEncodingRules.DER).ReadSequence().ReadSequence();
        var hasVersion = list.PeekTag() == Asn1Tag.Integer;
        if (hasVersion)
            list.ReadInteger();

        // The signature's algorithm comes before the issuer. This list's date, and perhaps the next one's, come after.
        list.ReadSequence();
        var issuer = new X500DistinguishedName(list.ReadEncodedValue().Span).Name;
        while (list.HasData && list.PeekTag() != Asn1Tag.Sequence)
            list.ReadEncodedValue();

        var entries = list.HasData ? list.ReadSequence() : null;
        while (entries is { HasData: true })
            withdrawn.Add((issuer, entries.ReadSequence().ReadInteger()));
    }
}
