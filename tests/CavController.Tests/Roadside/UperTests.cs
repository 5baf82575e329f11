using System.Xml.Linq;
using CavController.Core.Intersections;
using CavController.Lab.Files;
using CavController.Lab.Surveys;
using CavController.Roadside.Messages;
using CavController.Roadside.Uper;
using CavController.Tests.Support;

namespace CavController.Tests.Roadside;

public class UperTests
{
    [Theory]
    [FullRunOnly]
    [InlineData(RoadsideStandard.Etsi, 0)]
    [InlineData(RoadsideStandard.J2735, 1)]
    public async Task Tshark_finds_the_same_numbers_in_maps_with_every_kind_of_field(
        RoadsideStandard standard,
        int longitudeShift
    )
    {
        var messages = RandomMaps(standard, 150).ToList();

        var printed = await Tshark.DecodeAsync(messages);

        var ours = new XElement("all", messages.Select(message => Frames.ReadMap(new(message)).Map));
        string[] fields =
        [
            "laneID",
            "x",
            "y",
            "lat",
            "signalGroup",
            "connectionID",
            "speed",
            "referenceLaneId",
            "small",
            "large",
            "rotateXY",
            "scaleYaxis",
            "dWidth",
            "laneAngle",
            "pathEndPointAngle",
            "elevation",
            "layerID",
            "revision",
            "regionId",
        ];
        Assert.All(fields, field => Assert.Equal(NumbersOf(field), Tshark.Numbers(printed, field)));
        Assert.Equal(NumbersOf("long").Select(value => value - longitudeShift), Tshark.Numbers(printed, "long"));

        List<long> NumbersOf(string field)
        {
            Assert.NotEmpty(ours.Descendants(field));
            return [.. ours.Descendants(field).Select(value => (long)value)];
        }
    }

    [Theory]
    [InlineData("sequence", "1 101 0000001 01 00000010 1111111100000000")]
    [InlineData("choice", "1 0000011 00000001 11111111")]
    [InlineData("enumeration", "1 0000101")]
    [InlineData("flags", "1 00000011 101")]
    public void What_a_later_version_has_added_is_skipped(string kind, string bits)
    {
        var number = new AsnInteger(0, 7);
        AsnType type = kind switch
        {
            "sequence" => new AsnSequence(IsExtensible: true, new Field("a", number)),
            "choice" => new AsnChoice(IsExtensible: true, new Field("a", number)),
            "enumeration" => new AsnEnumerated(Count: 3, IsExtensible: true),
            _ => new AsnBitString(Size: 2, IsExtensible: true),
        };
        var writer = new BitWriter();
        foreach (var bit in $"{bits} 110".Where(bit => bit != ' '))
            writer.Flag(bit == '1');
        var reader = new BitReader(writer.ToArray());

        type.Read(reader, "first");

        Assert.Equal(6, (int)number.Read(reader, "next"));
    }

    [Fact]
    public void Any_bytes_give_a_result_or_an_error_with_its_place_in_bounded_memory()
    {
        byte[][] sound =
        [
            Maps.Encode(Maps.Of(Maps.Crossing())),
            .. RandomMaps(RoadsideStandard.Etsi, 10),
            .. RandomMaps(RoadsideStandard.J2735, 10),
        ];
        var (read, withBit) = (0, 0);
        foreach (var seed in Enumerable.Range(Seeds.First, Seeds.Count(otherwise: 3000)))
        {
            var bytes = Damaged(sound[seed % 2 == 0 ? 0 : seed % sound.Length], new(seed));
            var before = GC.GetAllocatedBytesForCurrentThread();
            var error = Record.Exception(() => MapFile.Parse("map", bytes));

            Assert.True(error is null or InputException, $"Seed {seed}: {error}");
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1_000_000 + (2000L * bytes.Length));
            read += error is null ? 1 : 0;
            withBit += error?.Message.StartsWith("map: at bit ", StringComparison.Ordinal) == true ? 1 : 0;
        }

        Assert.True(read > 0 && withBit > read, $"{read} read, {withBit} refused at a bit");
    }

    [Fact]
    public void A_message_that_is_cut_short_is_refused_at_its_end_with_the_field()
    {
        var bytes = Maps.Encode(Maps.Of(Maps.Crossing()))[..12];

        var error = Assert.Throws<InputException>(() => MapFile.Parse("map", bytes));

        Assert.Equal(
            "map: at bit 92, in map.intersections.IntersectionGeometry.id.id: the message ends too soon.",
            error.Message
        );
    }

    /// <summary>Flipped bits, a cut, or noise after the header.</summary>
    internal static byte[] Damaged(byte[] sound, Random random)
    {
        var bytes = sound[..(random.Next(6) == 0 ? random.Next(sound.Length) : sound.Length)];
        if (random.Next(6) == 0)
            random.NextBytes(bytes.AsSpan(Math.Min(bytes.Length, random.Next(12))));
        for (var flips = random.Next(1, 4); flips > 0 && bytes.Length > 0; flips--)
            bytes[random.Next(bytes.Length)] ^= (byte)(1 << random.Next(8));
        return bytes;
    }

    private static IEnumerable<byte[]> RandomMaps(RoadsideStandard standard, int count) =>
        Enumerable
            .Range(1, count)
            .Select(seed => Maps.Encode(Maps.RandomValue(new MapSchema(standard).MapData, "map", new(seed)), standard));
}
