using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using System.Xml;
using System.Xml.Linq;
using CavController.Lab.Files;
using CavController.Roadside.Maps;
using CavController.Roadside.Messages;
using CavController.Roadside.Uper;

namespace CavController.Lab.Surveys;

/// <summary>Reads MAP messages from a file: UPER as bytes or as hex, XML, or JSON.</summary>
internal static partial class MapFile
{
    public const int MaxBytes = 4 << 20;

    /// <summary>A MAP that is sent by radio has 2 kB at most.</summary>
    public const int MaxUperBytes = 256 << 10;

    private const int Deepest = 32;

    /// <summary>What a tool or an editor may have put after the last message.</summary>
    private static ReadOnlySpan<byte> Padding => "\0\r\n"u8;

    public static bool IsOne(ReadOnlySpan<byte> beginning) =>
        IsUper(beginning)
        || StartOfMap().IsMatch(TextFile.Decode(beginning))
        || RsuPayload().IsMatch(TextFile.Decode(beginning));

    /// <summary>The first byte of a frame is 0 or a small version, which no text begins with.</summary>
    private static bool IsUper(ReadOnlySpan<byte> bytes) =>
        bytes
            is [> 0 and < (byte)'\t', not 0, ..]
                or [0, < (byte)' ' and not ((byte)'\t' or (byte)'\n' or (byte)'\r'), ..];

    /// <exception cref="InputException">It holds no intersection that can be read.</exception>
    public static List<Survey> Read(string path) => Parse(path, TextFile.ReadBytes(path, MaxBytes));

    public static List<Survey> Parse(string name, byte[] bytes)
    {
        try
        {
            var text = IsUper(bytes) ? null : TextFile.Decode(bytes).TrimStart();
            var surveys = text switch
            {
                null => FromUper(name, bytes),
                ['<', ..] => FromXml(text),
                ['{' or '[' or '/', ..] => FromJson(text),
                _ => FromUper(
                    name,
                    FromHex(name, RsuPayload().Match(text) is { Success: true } payload ? payload.Value : text)
                ),
            };
            return surveys.Count > 0
                ? Merged(name, surveys)
                : throw new InputException($"{name}: the MAP has no intersection.");
        }
        catch (UperException error)
        {
            var field = error.Fields.Count == 0 ? "" : $", in {string.Join('.', error.Fields)}";
            throw new InputException($"{name}: at bit {error.Bit}{field}: {error.Message}.");
        }
        catch (MapException error)
        {
            throw new InputException($"{name}{(error.Line is { } line ? $":{line}" : "")}: {error.Message}");
        }
        catch (XmlException error)
        {
            throw new InputException($"{name}:{error.LineNumber}: this is not XML that can be read. {error.Message}");
        }
    }

    /// <summary>A log repeats a MAP, and a large MAP is sent in parts that each have some of the lanes.</summary>
    private static List<Survey> Merged(string name, List<Survey> surveys) =>
        [
            .. surveys
                .GroupBy(survey => (survey.Identity.Region, survey.Identity.Id))
                .Select(parts =>
                    parts.All(part => part.Identity == parts.First().Identity)
                        ? parts.First() with
                        {
                            Lanes = [.. parts.SelectMany(part => part.Lanes).DistinctBy(lane => lane.Id)],
                        }
                        : throw new InputException(
                            $"{name}: intersection {parts.Key.Id} is given with different revisions or reference points. Keep one."
                        )
                ),
        ];

    private static List<Survey> FromUper(string name, byte[] bytes)
    {
        if (bytes.Length > MaxUperBytes)
            throw new InputException($"{name}: the messages are longer than the limit of {MaxUperBytes} bytes.");

        var reader = new BitReader(bytes);
        var surveys = new List<Survey>();
        var lastUsedByte = bytes.AsSpan().LastIndexOfAnyExcept(Padding);
        do
        {
            var (map, station) = Frames.ReadMap(reader);
            surveys.AddRange(SurveyReader.Read(map, station));
        } while (reader.Position / BitReader.BitsPerByte <= lastUsedByte);
        return surveys;
    }

    private static byte[] FromHex(string name, string text)
    {
        var digits = new StringBuilder();
        foreach (var (index, line) in text.ReplaceLineEndings("\n").Split('\n').Index())
        {
            var plain = NoDigits().Replace(line, "");
            if (!plain.All(char.IsAsciiHexDigit))
                throw new InputException($"{name}:{index + 1}: this line is not hex.");
            digits.Append(plain);
        }

        return digits.Length % 2 == 0
            ? Convert.FromHexString(digits.ToString())
            : throw new InputException($"{name}: the number of hex digits is odd, so one is lost.");
    }

    private static List<Survey> FromXml(string text)
    {
        var settings = new XmlReaderSettings { DtdProcessing = DtdProcessing.Ignore };
        using (var probe = XmlReader.Create(new StringReader(text), settings))
        {
            while (probe.Read())
            {
                if (probe.Depth > Deepest)
                    throw new MapException(line: null, $"the XML is nested more than {Deepest} deep.");
            }
        }

        using var reader = XmlReader.Create(new StringReader(text), settings);
        return SurveysIn(XElement.Load(reader, LoadOptions.SetLineInfo));
    }

    /// <summary>A log has a message on each line.</summary>
    private static List<Survey> FromJson(string text)
    {
        var options = new JsonReaderOptions
        {
            AllowMultipleValues = true,
            AllowTrailingCommas = true,
            CommentHandling = JsonCommentHandling.Skip,
            MaxDepth = Deepest,
        };
        var reader = new Utf8JsonReader(Encoding.UTF8.GetBytes(text), options);
        var surveys = new List<Survey>();
        try
        {
            while (reader.Read())
                surveys.AddRange(SurveysIn(MapJson.ToXml(JsonElement.ParseValue(ref reader))));
            return surveys;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            // The second is for half of a character in a text.
            var line = (int?)(error as JsonException)?.LineNumber + 1;
            throw new MapException(line, $"this is not JSON that can be read. {error.Message}");
        }
    }

    private static List<Survey> SurveysIn(XElement root)
    {
        var station = root.Find("header")?.Find("stationID")?.Number(0, uint.MaxValue);
        var maps = root.DescendantsAndSelf().Where(element => element.Find("msgIssueRevision") is not null).ToList();
        return maps.Count > 0
            ? [.. maps.SelectMany(map => SurveyReader.Read(map, station))]
            : throw root.Fault("this is no MAP: nothing in it has a msgIssueRevision.");
    }

    /// <summary>What people and tools put between hex digits, and comments.</summary>
    [GeneratedRegex(@"#.*|0[xX]|[\s,:""-]")]
    private static partial Regex NoDigits();

    /// <summary>Hex, perhaps after comments; or XML or JSON that names a roadside message.</summary>
    [GeneratedRegex(
        @"\A(\s*#.*\n)*[\s""]*(0x)?[0-9a-f]{2}|\A\s*<[\s\S]*\b(MAPEM|SPATEM|MapData|msgIssueRevision)[\s>]"
            + @"|\A\s*[\[{/][\s\S]*""(msgIssueRevision|laneSet|refPoint)""\s*:",
        RegexOptions.IgnoreCase | RegexOptions.NonBacktracking
    )]
    private static partial Regex StartOfMap();

    /// <summary>The hex in a file for an American roadside unit, which has other settings around it.</summary>
    [GeneratedRegex("(?<=^Payload=).*", RegexOptions.Multiline)]
    private static partial Regex RsuPayload();
}
