using System.Text;
using CavController.Lab.Files;

namespace CavController.Commands;

/// <summary>Where a command writes: results to <see cref="Out"/>, everything else to <see cref="Error"/>.</summary>
/// <param name="IsInteractive">A person is watching <see cref="Error"/>.</param>
internal sealed record Terminal(TextWriter Out, TextWriter Error, bool IsInteractive)
{
    private const int BufferSize = 64 * 1024;

    public static Terminal System =>
        new(
            new StreamWriter(
                Console.OpenStandardOutput(),
                new UTF8Encoding(encoderShouldEmitUTF8Identifier: false),
                BufferSize
            ),
            Console.Error,
            !Console.IsErrorRedirected
        );

    /// <summary>
    /// Fails now, not after long work, if a result cannot be written there. An existing file is left as it is.
    /// </summary>
    public static void CheckWritable(string? path)
    {
        try
        {
            if (path is not null && !File.Exists(path))
                File.Create(path, bufferSize: 1, FileOptions.DeleteOnClose).Dispose();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"{path}: {TextFile.Describe(error, path!)}");
        }
    }

    public static string MakeDirectory(string path)
    {
        try
        {
            Directory.CreateDirectory(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"{path}: the directory cannot be made. {error.Message}");
        }

        CheckWritable(Path.Combine(path, Path.GetRandomFileName()));
        return path;
    }

    /// <param name="path">Null for standard output.</param>
    public void WriteResult(string? path, Action<TextWriter> write)
    {
        CheckWritable(path);
        using var file = path is null ? null : new StreamWriter(path);
        write(file ?? Out);
        (file ?? Out).Flush();
    }

    public void Print(string line) => WriteResult(null, target => target.WriteLine(line));
}
