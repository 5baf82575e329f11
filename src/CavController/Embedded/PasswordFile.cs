using System.Buffers.Text;
using System.Security.Cryptography;
using CavController.Lab.Files;

namespace CavController.Embedded;

/// <summary>Users and hashed passwords, as <c>mosquitto_passwd</c> writes them, so that one file serves either broker.</summary>
internal sealed class PasswordFile
{
    private readonly Dictionary<string, (int Rounds, byte[] Salt, byte[] Hash)> users = [];

    public static PasswordFile Parse(TextFile file)
    {
        var (passwords, faults) = (new PasswordFile(), new Faults());
        foreach (var (index, line) in file.Text.ReplaceLineEndings("\n").Split('\n', StringSplitOptions.TrimEntries).Index().Where(l => l.Item is not ("" or ['#', ..])))
        {
            if (line.Split(':', 2) is [var user, var secret] && secret.Split('$') is ["", "7", var count, var salt, var hash]
                && int.TryParse(count, out var rounds) && rounds > 0 && Base64.IsValid(salt) && Base64.IsValid(hash, out var length) && length == SHA512.HashSizeInBytes)
            {
                passwords.users[user] = (rounds, Convert.FromBase64String(salt), Convert.FromBase64String(hash));
            }
            else
            {
                faults.Add($"{file.Name}:{index + 1}", "this is not user:$7$rounds$salt$hash. Write the file with mosquitto_passwd.");
            }
        }

        faults.ThrowIfAny();
        return passwords;
    }

    public bool Accepts(string user, byte[] password) =>
        users.TryGetValue(user, out var known)
        && CryptographicOperations.FixedTimeEquals(known.Hash, Rfc2898DeriveBytes.Pbkdf2(password, known.Salt, known.Rounds, HashAlgorithmName.SHA512, known.Hash.Length));
}
