using System.Text;
using System.Text.Unicode;

namespace CavController.Lab.Files;

/// <summary>A file's text, however an editor or a spreadsheet has encoded it.</summary>
public sealed record TextFile(string Name, string Text)
{
    public const string StandardInput = "-";

    public static TextFile Read(string path, int maxBytes)
    {
        var name = path == StandardInput ? "standard input" : path;
        try
        {
            using var stream = path == StandardInput ? Console.OpenStandardInput() : File.OpenRead(path);
            using var bytes = new MemoryStream();
            var tooLarge = stream.CanSeek && stream.Length > maxBytes;
            var buffer = new byte[1 << 16];
            for (int read; !tooLarge && (read = stream.Read(buffer)) > 0; tooLarge = bytes.Length > maxBytes)
                bytes.Write(buffer, 0, read);
            if (tooLarge)
                throw new InputException($"{name}: the file is larger than the limit of {maxBytes >> 20} MB.");
            var content = bytes.GetBuffer().AsSpan(0, (int)bytes.Length);
            return new(name, Workbook.IsOne(content) ? Workbook.ToCsv(name, bytes, maxBytes) : Decode(content).TrimStart('\uFEFF').TrimEnd('\u001A'));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"{name}: {Describe(error, path)}");
        }
    }

    /// <summary>Why a path could not be used, without repeating it.</summary>
    public static string Describe(Exception error, string path) => error switch
    {
        _ when Directory.Exists(path) => "this is a directory, not a file.",
        FileNotFoundException or ArgumentException => "there is no such file.",
        DirectoryNotFoundException => "there is no such directory.",
        UnauthorizedAccessException => "permission denied.",
        _ => error.Message,
    };

    private static string Decode(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [0xEF, 0xBB, 0xBF, .. var rest] => Encoding.UTF8.GetString(rest),
        [0xFF, 0xFE, .. var rest] => Encoding.Unicode.GetString(rest),
        [0xFE, 0xFF, .. var rest] => Encoding.BigEndianUnicode.GetString(rest),
        [not 0, 0, ..] => Encoding.Unicode.GetString(bytes),
        [0, not 0, ..] => Encoding.BigEndianUnicode.GetString(bytes),
        _ when Utf8.IsValid(bytes) => Encoding.UTF8.GetString(bytes),
        _ => CodePagesEncodingProvider.Instance.GetEncoding(1252)!.GetString(bytes),
    };
}
