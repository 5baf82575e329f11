using System.Globalization;
using System.IO.Compression;
using System.Text;
using System.Xml;
using ExcelDataReader;
using ExcelDataReader.Exceptions;

namespace CavController.Lab.Files;

/// <summary>
/// Reads an .xlsx file as the CSV that it would be saved as, so that one reader serves both and lines are rows.
/// </summary>
internal static class Workbook
{
    public static bool IsOne(ReadOnlySpan<byte> bytes) => bytes.StartsWith("PK\u0003\u0004"u8);

    public static string ToCsv(string name, MemoryStream bytes, int maxBytes)
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        try
        {
            using (var zip = new ZipArchive(bytes, ZipArchiveMode.Read, leaveOpen: true))
            {
                if (zip.Entries.Sum(entry => (double)entry.Length) > maxBytes)
                    throw TooLarge();
            }

            bytes.Position = 0;
            using var reader = ExcelReaderFactory.CreateOpenXmlReader(bytes);
            var csv = new StringBuilder();
            var sheets = new List<string>();
            do
            {
                if (reader.FieldCount > 0)
                    sheets.Add(reader.Name);
                while (sheets.Count == 1 && reader.FieldCount > 0 && reader.Read())
                {
                    var cells = Enumerable.Range(0, reader.FieldCount).Select(column => Cell(reader.GetValue(column)));
                    csv.AppendJoin(',', cells).Append('\n');
                    if (csv.Length > maxBytes)
                        throw TooLarge();
                }
            } while (reader.NextResult());
            return sheets.Count <= 1
                ? csv.ToString()
                : throw new InputException(
                    $"{name}: {sheets.Count} sheets hold data, and none may be dropped silently. "
                        + "Save the one to read as a file of its own."
                );
        }
        catch (Exception error)
            when (error
                    is InvalidDataException
                        or ExcelReaderException
                        or XmlException
                        or FormatException
                        or NullReferenceException
            )
        {
            // The last is how the library reports a zip file that is no workbook.
            throw new InputException($"{name}: this is a zip file, but no .xlsx workbook that can be read.");
        }

        InputException TooLarge() =>
            new(
                $"{name}: unpacked, the workbook is larger than the limit of {maxBytes / TextFile.BytesPerMegabyte} MB."
            );
    }

    /// <summary>A spreadsheet keeps a time of day as a moment of its first day, at the turn of 1900.</summary>
    private static string Cell(object? value) =>
        value switch
        {
            DateTime { Year: <= 1900 } time => time.ToString("HH:mm:ss.fff", CultureInfo.InvariantCulture),
            DateTime time => time.ToString("yyyy-MM-dd HH:mm:ss.fff", CultureInfo.InvariantCulture),
            TimeSpan time => $"{(int)time.TotalHours}:{time:mm\\:ss\\.fff}",
            _ => Quoted(Convert.ToString(value, CultureInfo.InvariantCulture) ?? ""),
        };

    private static string Quoted(string text) => $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
}
