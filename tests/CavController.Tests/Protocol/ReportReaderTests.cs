using System.Text;
using CavController.Protocol;
using CavController.Tests.Support;
using CsCheck;

namespace CavController.Tests.Protocol;

public class ReportReaderTests
{
    private const string Valid =
        """{"trip":"t","seq":1,"time":1800000030000,"movement":"1","distance":120.5,"speed":9,"length":4,"class":"car","sentAt":1800000030000}""";

    private static readonly string[] Splinters =
    [
        "null",
        "true",
        "[]",
        "{}",
        "\"\"",
        "-1",
        "0",
        "1e999",
        "-0",
        "1.5",
        "1e-320",
        "9223372036854775808",
        "\"\\ud800\"",
        "\"\\u0000\"",
        "\"1\"",
        "NaN",
        ",",
        ":",
        "\"",
        "\\",
        new('[', 40),
        $"\"{new string('x', 200)}\"",
        "\"trip\":\"u\",",
        "\"\\udc00\":1,",
        "\"braking\":0.05,",
        "\"maxSpeed\":0.05,",
        "\"acceleration\":0.05,\"length\":100,",
    ];

    [Fact]
    public void Every_field_is_read_and_unknown_ones_are_ignored()
    {
        Assert.True(
            ReportReader.TryRead(
                ReportKind.Entry,
                Encoding.UTF8.GetBytes("\uFEFF" + Valid[..^1] + ""","colour":{"r":[1]}}"""),
                out var report,
                out _
            )
        );

        var expected = new Report(ReportKind.Entry, "t", 1, 1800000030000)
        {
            Movement = "1",
            Distance = 120.5,
            Speed = 9,
            Class = "car",
            Traits = new(Length: 4),
            SentAt = 1800000030000,
        };
        Assert.Equal(expected, report);
        Assert.True(ReportReader.TryRead(ReportKind.Entry, Payloads.Write(expected), out var again, out _));
        Assert.Equal(expected, again);
    }

    [Theory]
    [InlineData("", Reasons.Malformed, null, "not JSON")]
    [InlineData("[1]", Reasons.Malformed, null, "not a JSON object")]
    [InlineData("""{"trip":7,"seq":1,"time":1,"movement":"1"}""", Reasons.Malformed, null, "trip must be text")]
    [InlineData("""{"trip":"t","time":1,"movement":"1"}""", Reasons.Malformed, "t", "seq is missing")]
    [InlineData("""{"trip":"t","seq":1,"time":1.5,"movement":"1"}""", Reasons.Malformed, "t", "whole number")]
    [InlineData(
        """{"trip":"t","seq":1,"time":"now","movement":"1"}""",
        Reasons.Malformed,
        "t",
        "time must be a number"
    )]
    [InlineData("""{"trip":"t","seq":1,"time":1,"movement":"1","speed":-1}""", Reasons.BadValue, "t", "speed")]
    [InlineData("""{"trip":"t","seq":1,"time":1,"movement":"1","length":1e999}""", Reasons.BadValue, "t", "length")]
    [InlineData("""{"trip":"a\nb","seq":1,"time":1,"movement":"1"}""", Reasons.BadId, null, "control character")]
    [InlineData("""{"trip":"t","trip":"u","seq":1,"time":1,"movement":"1"}""", Reasons.Malformed, null, "unique keys")]
    [InlineData("""{"x":[[[[[[[[[[[[[[[[1]]]]]]]]]]]]]]]]}""", Reasons.Malformed, null, "nested")]
    public void A_bad_payload_is_rejected_with_its_cause(string payload, string reason, string? trip, string detail)
    {
        Assert.False(ReportReader.TryRead(ReportKind.Entry, Encoding.UTF8.GetBytes(payload), out _, out var rejection));
        Assert.Equal((reason, trip), (rejection.Reason, rejection.Trip));
        Assert.Contains(detail, rejection.Detail, StringComparison.Ordinal);
    }

    [Fact]
    public void A_payload_past_the_size_limit_is_refused_unread()
    {
        Assert.True(
            ReportReader.TryRead(
                ReportKind.Entry,
                Encoding.UTF8.GetBytes(Valid.PadRight(Limits.PayloadBytes)),
                out _,
                out _
            )
        );
        Assert.False(
            ReportReader.TryRead(
                ReportKind.Entry,
                Encoding.UTF8.GetBytes(Valid.PadRight(Limits.PayloadBytes + 1)),
                out _,
                out var rejection
            )
        );
        Assert.Equal(Reasons.TooLarge, rejection.Reason);
    }

    [Fact]
    public void A_mangled_payload_is_rejected_or_served_and_never_disturbs_another_vehicle()
    {
        var bytes = Gen.Byte.Array[0, 3];
        var splinter = Gen.Int[0, Splinters.Length - 1].Select(i => Encoding.UTF8.GetBytes(Splinters[i]));
        int[] boundaries = [.. Valid.Index().Where(c => c.Item is ':' or ',' or '{').Select(c => c.Index + 1)];
        var boundary = Gen.Int[0, boundaries.Length - 1].Select(i => boundaries[i]);
        var edits = Gen.Select(
            Gen.OneOf(boundary, Gen.Int[0, Valid.Length]),
            Gen.OneOf(Gen.Const(0), Gen.Int[0, 14]),
            Gen.OneOf(bytes, splinter)
        ).Array[1, 3];
        var pcg = new PCG(1, 42);
        var accepted = 0;
        for (var i = 0; i < 30_000; i++)
        {
            var payload = edits.Generate(pcg, null, out _).Aggregate(Encoding.UTF8.GetBytes(Valid), Splice);
            if (!ReportReader.TryRead(ReportKind.Entry, payload, out var report, out var rejection))
            {
                Assert.NotEmpty(
                    Payloads.Write(
                        new Command(rejection.Trip, CommandKind.Reject, 0, 0, 0) { Detail = rejection.Detail }
                    )
                );
                continue;
            }

            var rig = new Rig();
            rig.Send("mangled", report);
            var honest = rig.Enter("honest", "3");
            rig.Step();
            Assert.NotEmpty(Payloads.Write(rig.Last("mangled")));
            Assert.True(
                rig.Last("honest").EntryTime == honest.Time + 20_000 || report.Movement != "1",
                Encoding.UTF8.GetString(payload)
            );
            accepted++;
        }

        Assert.InRange(accepted, 500, 15_000);
    }

    [Theory]
    [InlineData("plain", "\"plain\"")]
    [InlineData("a\n\e[31m\"\u202e", "\"a\\u000a\\u001b[31m\\\"\\u202e\"")]
    public void An_id_stays_text_in_a_log(string id, string expected) => Assert.Equal(expected, Ids.Quote(id));

    private static byte[] Splice(byte[] payload, (int At, int Cut, byte[] Insert) edit) =>
        [.. payload.Take(edit.At), .. edit.Insert, .. payload.Skip(edit.At + edit.Cut)];
}
