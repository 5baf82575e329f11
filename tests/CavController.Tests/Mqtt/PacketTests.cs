using System.Buffers;
using CavController.Mqtt;
using CavController.Tests.Support;
using MQTTnet.Exceptions;
using MQTTnet.Packets;

namespace CavController.Tests.Mqtt;

public class PacketTests
{
    private const int Quiet = 3000;

    private readonly Outbox outbox = new(window: 2, openedAt: 0);

    [Theory]
    [InlineData(1)]
    [InlineData(7)]
    [InlineData(100_000)]
    public void Packets_of_any_size_come_out_whole_however_the_bytes_are_cut(int longestRead)
    {
        var random = new Random(longestRead);
        int[] sizes =
        [
            0,
            1,
            122,
            123,
            124,
            4089,
            4090,
            4091,
            16_379,
            16_380,
            70_000,
            .. Enumerable.Range(0, 200).Select(_ => random.Next(300)),
        ];
        var payloads = sizes.Select(size => random.GetItems<byte>([0, 0x30, 0xff], size)).ToList();
        var writer = new PacketWriter();
        payloads.ForEach(payload => writer.Add(new MqttPublishPacket { Topic = "t", PayloadSegment = payload }));
        Assert.Equal(
            payloads,
            Read(writer.Written, () => random.Next(longestRead) + 1)
                .Select(packet => ((MqttPublishPacket)packet).Payload.ToArray())
        );
    }

    [Theory]
    [InlineData(new byte[] { 0x30, 0xff, 0xff, 0xff, 0x7f })]
    [InlineData(new byte[] { 0x30, 0x80, 0x80, 0x80, 0x80, 0x00 })]
    public void A_length_past_the_limit_is_refused_before_its_bytes_come(byte[] header) =>
        Assert.Throws<MqttProtocolViolationException>(() => Read(header, () => 1).ToList());

    [Fact]
    public async Task What_has_waited_a_second_for_the_window_is_dropped_unless_it_is_retained()
    {
        List<Task<bool>> delivered =
        [
            .. "abcd".Select(name => outbox.Add(new($"{name}", [], Retained: name == 'd'), since: 0)),
        ];
        var first = Sent(now: 0).Cast<MqttPublishPacket>().ToList();
        Assert.Equal(["a", "b"], first.Select(packet => packet.Topic));
        first.ForEach(packet => outbox.Acknowledged(packet.PacketIdentifier, packet.Topic == "a" ? null : _ => { }));
        Assert.Equal("d", Assert.IsType<MqttPublishPacket>(Assert.Single(Sent(now: 1001))).Topic);
        Assert.False(delivered[3].IsCompleted);
        outbox.Abandon();
        var results = await Task.WhenAll(delivered);
        Assert.Equal([true, false, false, false], results);
    }

    [Fact]
    public void An_id_is_not_used_again_while_its_message_awaits_an_answer()
    {
        _ = outbox.Add(new("slow", []), since: 0);
        var slow = ((MqttPublishPacket)Sent(now: 0).Single()).PacketIdentifier;
        for (var i = 0; i <= ushort.MaxValue; i++)
        {
            _ = outbox.Add(new("quick", []), since: 0);
            var id = ((MqttPublishPacket)Sent(now: 0).Single()).PacketIdentifier;
            Assert.True(id != 0 && id != slow);
            outbox.Acknowledged(id, refused: null);
        }
    }

    [Fact]
    public void A_quiet_broker_is_asked_and_must_answer_within_three_seconds()
    {
        Assert.True(outbox.KeepAlive(2999, Quiet));
        Assert.Empty(Sent(2999));
        Assert.True(outbox.KeepAlive(3000, Quiet));
        Assert.IsType<MqttPingReqPacket>(Assert.Single(Sent(3000)));
        outbox.PingAnswered();
        Assert.True(outbox.KeepAlive(6000, Quiet));
        Assert.True(outbox.KeepAlive(8999, Quiet));
        Assert.False(outbox.KeepAlive(9000, Quiet));
    }

    [Fact]
    public void A_message_must_be_acknowledged_within_three_seconds()
    {
        _ = outbox.Add(new("t", []), since: 0);
        Assert.Single(Sent(now: 100));
        Assert.True(outbox.KeepAlive(3099, Quiet));
        Assert.False(outbox.KeepAlive(3100, Quiet));
    }

    [Fact]
    public async Task A_full_outbox_takes_no_more()
    {
        Assert.DoesNotContain(
            Enumerable.Range(0, Session.OutboxSize).Select(_ => outbox.Add(new("t", []), since: 0)),
            delivered => delivered.IsCompleted
        );
        Assert.False(await outbox.Add(new("t", []), since: 0));
    }

    private static IEnumerable<MqttPacket> Read(ReadOnlyMemory<byte> bytes, Func<int> readLength)
    {
        for (var reader = new PacketReader(Session.LargestPacket); !bytes.IsEmpty; )
        {
            var room = reader.Room();
            var count = Math.Min(readLength(), Math.Min(room.Count, bytes.Length));
            Assert.NotEqual(0, count);
            bytes[..count].CopyTo(room);
            bytes = bytes[count..];
            reader.Filled(count);
            while (reader.Next() is { } packet)
                yield return packet;
        }
    }

    private List<MqttPacket> Sent(long now)
    {
        var writer = new PacketWriter();
        outbox.WriteTo(writer, now);
        return [.. Read(writer.Written, () => int.MaxValue)];
    }
}
