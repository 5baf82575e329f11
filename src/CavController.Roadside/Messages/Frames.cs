using System.Xml.Linq;
using CavController.Core.Intersections;
using CavController.Roadside.Uper;
using static CavController.Roadside.Uper.BitReader;

namespace CavController.Roadside.Messages;

/// <summary>The numbers by which the two standards know one kind of message.</summary>
internal sealed record MessageKind(int InEtsi, int InJ2735)
{
    public static MessageKind Map { get; } = new(InEtsi: 5, InJ2735: 18);

    public static MessageKind Spat { get; } = new(InEtsi: 4, InJ2735: 19);
}

/// <summary>What stands before a message: ETSI's ItsPduHeader, or the start of J2735's MessageFrame.</summary>
internal static class Frames
{
    private const int EtsiVersion = 2;
    private const int StationBits = 32;

    /// <summary>A frame's first byte is 0 for every message that J2735 has. ETSI's is a version, from 1 on.</summary>
    private const int FirstByteOfJ2735 = 0;

    public static byte[] Write(
        RoadsideStandard standard,
        MessageKind kind,
        long station,
        AsnType type,
        XElement message
    )
    {
        var frame = new BitWriter();
        if (standard == RoadsideStandard.Etsi)
        {
            frame.Bits(EtsiVersion, BitsPerByte);
            frame.Bits(kind.InEtsi, BitsPerByte);
            frame.Bits(station, StationBits);
            type.Write(frame, message);
            return frame.ToArray();
        }

        var content = new BitWriter();
        type.Write(content, message);
        frame.Bits(FirstByteOfJ2735, BitsPerByte);
        frame.Bits(kind.InJ2735, BitsPerByte);
        frame.OpenType(content.ToArray());
        return frame.ToArray();
    }

    /// <summary>Reads one MAP, and leaves the reader at the byte after it.</summary>
    /// <exception cref="UperException">It is none.</exception>
    public static (XElement Map, long? Station) ReadMap(BitReader reader)
    {
        var start = reader.Position;
        var standard = reader.Bits(BitsPerByte) == FirstByteOfJ2735 ? RoadsideStandard.J2735 : RoadsideStandard.Etsi;
        var number = reader.Bits(BitsPerByte);
        if (number != NumberOf(MessageKind.Map))
        {
            var what = number == NumberOf(MessageKind.Spat) ? "this is a SPaT, not a MAP" : "this is no MAP";
            throw new UperException(
                start + BitsPerByte,
                $"{what}. A MAPEM begins with 02 05, and a J2735 MAP with 00 12"
            );
        }

        long? station = standard == RoadsideStandard.Etsi ? reader.Bits(StationBits) : null;
        long? end = station is null ? ((long)reader.Length() * BitsPerByte) + reader.Position : null;
        var map = new MapSchema(standard).MapData.Read(reader, "map");
        reader.Bits((int)(reader.Remaining % BitsPerByte));
        return end is null || end == reader.Position
            ? (map, station)
            : throw new UperException(
                reader.Position,
                $"the MAP ends here, but its frame says that it ends at bit {end}"
            );

        int NumberOf(MessageKind kind) => standard == RoadsideStandard.Etsi ? kind.InEtsi : kind.InJ2735;
    }
}
