using CavController.Roadside.Uper;

namespace CavController.Roadside.Messages;

/// <summary>
/// The types that MAP and SPaT share, and the words in which both are written down. Names, orders and bounds are those
/// of ISO TS 19091, which are also those of SAE J2735.
/// </summary>
internal static class CommonSchema
{
    public static readonly AsnType Octet = new AsnInteger(0, byte.MaxValue);
    public static readonly AsnType TwoOctets = new AsnInteger(0, ushort.MaxValue);
    public static readonly AsnType MinuteOfTheYear = new AsnInteger(0, 527_040);
    public static readonly AsnType Revision = new AsnInteger(0, 127);
    public static readonly Field Name = Optional("name", new AsnText(63));
    public static readonly AsnType ReferenceId = Closed(Optional("region", TwoOctets), new("id", TwoOctets));
    public static readonly AsnType Extension = Closed(new("regionId", Octet), new("regExtValue", new AsnUnknown()));
    public static readonly Field Regional = Optional("regional", ListOf("RegionalExtension", Extension, most: 4));

    public static Field Optional(string name, AsnType type) => new(name, type, IsOptional: true);

    public static AsnType Closed(params Field[] fields) => new AsnSequence(IsExtensible: false, fields);

    public static AsnType Extensible(params Field[] fields) => new AsnSequence(IsExtensible: true, fields);

    public static AsnType ListOf(string item, AsnType type, int most, int least = 1) =>
        new AsnList(new(item, type), most, least);
}
