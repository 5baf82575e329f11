using System.Globalization;
using System.IO.Compression;

namespace CavController.Daemon.Recording;

/// <summary>One file of a ring: a checkpoint, and the steps after it. It is compressed once it is closed.</summary>
/// <param name="Number">Gives the order, whatever the clock has done.</param>
internal sealed record Segment(FileInfo File, long Number, long BeganAt)
{
    private const string Plain = ".steps";
    private const string Compressed = ".steps.br";
    private const int BufferSize = 64 * 1024;

    public bool IsCompressed => File.Name.EndsWith(Compressed, StringComparison.Ordinal);

    public long EndedAt => new DateTimeOffset(File.LastWriteTimeUtc).ToUnixTimeMilliseconds();

    public static string NameOf(long number, long beganAt) =>
        string.Create(CultureInfo.InvariantCulture, $"{number:00000000}_{beganAt}{Plain}");

    /// <returns>Oldest first. Of one that is both plain and compressed, only the plain file.</returns>
    public static List<Segment> AllIn(string folder) =>
        [
            .. (Directory.Exists(folder) ? new DirectoryInfo(folder).GetFiles() : [])
                .Select(Of)
                .OfType<Segment>()
                .OrderBy(segment => (segment.Number, segment.IsCompressed))
                .DistinctBy(segment => segment.Number),
        ];

    /// <exception cref="IOException">It is gone.</exception>
    public EntryReader Open()
    {
        // The daemon may have compressed it since it was listed.
        var path = IsCompressed || System.IO.File.Exists(File.FullName) ? File.FullName : CompressedPath;
        Stream stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        if (path.EndsWith(Compressed, StringComparison.Ordinal))
            stream = new BrotliStream(stream, CompressionMode.Decompress);
        return new(new BufferedStream(stream, BufferSize));
    }

    /// <summary>The plain file goes only once the other is on the disk.</summary>
    public void Compress()
    {
        using (var plain = File.OpenRead())
        using (var file = System.IO.File.Create(CompressedPath))
        {
            using (var compressed = new BrotliStream(file, CompressionLevel.Fastest, leaveOpen: true))
                plain.CopyTo(compressed, bufferSize: 1 << 20);
            file.Flush(flushToDisk: true);
        }

        System.IO.File.SetLastWriteTimeUtc(CompressedPath, File.LastWriteTimeUtc);
        File.Delete();
    }

    public void Delete()
    {
        System.IO.File.Delete(CompressedPath);
        File.Delete();
    }

    private string CompressedPath => IsCompressed ? File.FullName : File.FullName[..^Plain.Length] + Compressed;

    private static Segment? Of(FileInfo file) =>
        file.Name.Split('_', '.') is [var number, var time, _, ..]
        && (
            file.Name.EndsWith(Plain, StringComparison.Ordinal)
            || file.Name.EndsWith(Compressed, StringComparison.Ordinal)
        )
        && long.TryParse(number, CultureInfo.InvariantCulture, out var place)
        && long.TryParse(time, CultureInfo.InvariantCulture, out var beganAt)
            ? new(file, place, beganAt)
            : null;
}
