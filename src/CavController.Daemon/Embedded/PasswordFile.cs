using System.Buffers.Text;
using System.Security.Cryptography;

namespace CavController.Daemon.Embedded;

/// <summary>
/// Users and hashed passwords, as <c>mosquitto_passwd</c> writes them, so that one file serves either broker.
/// </summary>
internal sealed class PasswordFile
{
    private readonly Dictionary<string, HashedPassword> users = [];

    public static PasswordFile Parse(TextFile file)
    {
        var passwords = new PasswordFile();
        var faults = new Faults();
        var lines = file.Text.ReplaceLineEndings("\n").Split('\n', StringSplitOptions.TrimEntries);
        foreach (var (index, line) in lines.Index())
        {
            if (line is "" or ['#', ..])
                continue;
            if (line.Split(':', 2) is [var user, var secret] && ParseSecret(secret) is { } password)
            {
                passwords.users[user] = password;
            }
            else
            {
                faults.Add(
                    $"{file.Name}:{index + 1}",
                    "this is not user:$7$rounds$salt$hash. Write the file with mosquitto_passwd."
                );
            }
        }

        faults.ThrowIfAny();
        return passwords;
    }

    /// <returns>The user's secret as the file has it; null if there is no such user.</returns>
    public string? EntryOf(string user) => users.GetValueOrDefault(user)?.Entry;

    /// <returns>The <see cref="EntryOf"/> the user, if this is its password.</returns>
    public string? EntryMatching(string user, byte[] password)
    {
        if (!users.TryGetValue(user, out var known))
            return null;
        var hash = Rfc2898DeriveBytes.Pbkdf2(
            password,
            known.Salt,
            known.Rounds,
            HashAlgorithmName.SHA512,
            known.Hash.Length
        );
        return CryptographicOperations.FixedTimeEquals(known.Hash, hash) ? known.Entry : null;
    }

    private static HashedPassword? ParseSecret(string secret)
    {
        if (secret.Split('$') is not ["", "7", var count, var salt, var hash])
            return null;
        var hasRounds = int.TryParse(count, out var rounds) && rounds > 0;
        var hasHash = Base64.IsValid(hash, out var length) && length == SHA512.HashSizeInBytes;
        return hasRounds && hasHash && Base64.IsValid(salt)
            ? new(secret, rounds, Convert.FromBase64String(salt), Convert.FromBase64String(hash))
            : null;
    }

    private sealed record HashedPassword(string Entry, int Rounds, byte[] Salt, byte[] Hash);
}
