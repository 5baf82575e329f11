using System.Text.RegularExpressions;
using CavController.Tests.Support;

namespace CavController.Tests.Roadside;

/// <summary>Wireshark's decoder, as a judge that shares nothing with ours.</summary>
internal static class Tshark
{
    /// <returns>All that it prints of the messages.</returns>
    public static async Task<string> DecodeAsync(params IEnumerable<byte[]> messages)
    {
        using var folder = new TempFolder();
        await using (var pcap = new BinaryWriter(File.Create(folder["messages.pcap"])))
        {
            Array.ForEach<uint>([0xA1B2C3D4, 0x00040002, 0, 0, 262_144, 147u], pcap.Write);
            foreach (var message in messages.Select(WithItsHeader))
            {
                Array.ForEach([0, 0, message.Length, message.Length], pcap.Write);
                pcap.Write(message);
            }
        }

        const string AsIts = """uat:user_dlts:"User 0 (DLT=147)","its","0","","0","" """;
        var printed = await Child.RunAsync("tshark", "-n", "-r", folder["messages.pcap"], "-o", AsIts.Trim(), "-V");
        Assert.DoesNotContain("Malformed", printed, StringComparison.Ordinal);
        return printed;
    }

    /// <summary>The numbers of all fields of one name. Where it also prints a meaning, the number is in brackets.</summary>
    public static List<long> Numbers(string printed, string field) =>
        [
            .. Regex
                .Matches(
                    printed,
                    $@"^[ .01]*(= )?{field}: (.*\((?<number>-?\d+)\)|(?<number>-?\d+))$",
                    RegexOptions.Multiline
                )
                .Select(match => long.Parse(match.Groups["number"].Value, provider: null)),
        ];

    /// <summary>It knows no J2735 frame, but what the frame holds is the same.</summary>
    private static byte[] WithItsHeader(byte[] message) =>
        message[0] != 0
            ? message
            : [2, (byte)(message[1] == 18 ? 5 : 4), 0, 0, 0, 1, .. message[(message[2] < 128 ? 3 : 4)..]];
}
