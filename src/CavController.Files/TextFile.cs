using System.Text;
using System.Text.Unicode;

namespace CavController.Lab.Files;

/// <summary>A file's text, however an editor or a spreadsheet has encoded it.</summary>
public sealed record TextFile(string Name, string Text)
{
    public const string StandardInput = "-";

    internal const int BytesPerMegabyte = 1024 * 1024;

    private const int BufferSize = 64 * 1024;
    private const int WindowsWestern = 1252;
    private const char ByteOrderMark = '\uFEFF';

    /// <summary>Old Windows programs end a file with it.</summary>
    private const char EndOfFileMark = '\u001A';

    public static TextFile Read(string path, int maxBytes)
    {
        var bytes = ReadBytes(path, maxBytes);
        if (!Workbook.IsOne(bytes))
            return new(NameOf(path), Decode(bytes));
        using var stream = new MemoryStream(bytes);
        return new(NameOf(path), Workbook.ToCsv(NameOf(path), stream, maxBytes));
    }

    public static byte[] ReadBytes(string path, int maxBytes)
    {
        try
        {
            using var stream = path == StandardInput ? Console.OpenStandardInput() : File.OpenRead(path);
            using var bytes = ReadAtMost(stream, maxBytes)
                ?? throw new InputException(
                    $"{NameOf(path)}: the file is larger than the limit of {maxBytes / BytesPerMegabyte} MB."
                );
            return bytes.ToArray();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"{NameOf(path)}: {Describe(error, path)}");
        }
    }

    public static string Decode(ReadOnlySpan<byte> bytes) =>
        Characters(bytes).TrimStart(ByteOrderMark).TrimEnd(EndOfFileMark);

    /// <summary>Why a path could not be used, without repeating it.</summary>
    public static string Describe(Exception error, string path) =>
        error switch
        {
            _ when Directory.Exists(path) => "this is a directory, not a file.",
            FileNotFoundException or ArgumentException => "there is no such file.",
            DirectoryNotFoundException => "there is no such directory.",
            UnauthorizedAccessException => "permission denied.",
            _ => error.Message,
        };

    private static string NameOf(string path) => path == StandardInput ? "standard input" : path;

    /// <returns>Null if there is more.</returns>
    private static MemoryStream? ReadAtMost(Stream stream, int maxBytes)
    {
        if (stream.CanSeek && stream.Length > maxBytes)
            return null;
        var bytes = new MemoryStream();
        var buffer = new byte[BufferSize];
        while (bytes.Length <= maxBytes && stream.Read(buffer) is > 0 and var count)
            bytes.Write(buffer, 0, count);
        return bytes.Length <= maxBytes ? bytes : null;
    }

    /// <summary>By its byte order mark. Without one, a zero in the first character shows UTF-16.</summary>
    private static string Characters(ReadOnlySpan<byte> bytes) =>
        bytes switch
        {
            [0xEF, 0xBB, 0xBF, .. var rest] => Encoding.UTF8.GetString(rest),
            [0xFF, 0xFE, .. var rest] => Encoding.Unicode.GetString(rest),
            [0xFE, 0xFF, .. var rest] => Encoding.BigEndianUnicode.GetString(rest),
            [not 0, 0, ..] => Encoding.Unicode.GetString(bytes),
            [0, not 0, ..] => Encoding.BigEndianUnicode.GetString(bytes),
            _ when Utf8.IsValid(bytes) => Encoding.UTF8.GetString(bytes),
            _ => CodePagesEncodingProvider.Instance.GetEncoding(WindowsWestern)!.GetString(bytes),
        };
}
