namespace CavController.Commands.Drive;

/// <summary>Splits a stream into lines, each as soon as it is whole.</summary>
/// <param name="maxBytes">Of a longer line, only one byte more is kept.</param>
internal sealed class LineReader(BufferedStream input, int maxBytes)
{
    private readonly byte[] line = new byte[maxBytes + 1];

    /// <returns>Null at the end. The bytes are valid until the next call.</returns>
    public ReadOnlyMemory<byte>? Next()
    {
        var length = 0;
        while (input.ReadByte() is var next and not '\n')
        {
            if (next < 0 && length == 0)
                return null;
            if (next < 0)
                break;
            if (length < line.Length)
                line[length++] = (byte)next;
        }

        return line.AsMemory(0, length);
    }
}
