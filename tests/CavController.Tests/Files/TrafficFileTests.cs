using System.Text;
using CavController.Core.Policies;
using CavController.Lab.Files;
using CavController.Tests.Support;

namespace CavController.Tests.Files;

public class TrafficFileTests
{
    private static readonly Arrival[] Expected = [new("é", 200, 0), new("b", 1500, 1)];

    [Theory]
    [InlineData("vehicle,time,movement\né,0.2,1\nb,1.5,2")]
    [InlineData("vehicle,time,movement\r\nb,1.5,2\r\n\r\n,,\r\né,0.200,1\r\n")]
    [InlineData("sep=;\nCount of Monday\n\"Movement\"; TIME ;note;vehicle;\n1;0,2;x;é;\n2;1,5;;b;\n")]
    [InlineData("vehicle\ttime\tdirection\né\t2e-1\t1.0\nb\t1.5\t2\n")]
    public void Arrivals_read_the_same_however_they_were_saved(string text) => Assert.Equal(Expected, Read(text));

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("latin1", false)]
    public void Any_common_encoding_is_read(string name, bool marked)
    {
        using var folder = new TempFolder();
        var encoding = Encoding.GetEncoding(name);
        File.WriteAllBytes(
            folder["a.csv"],
            [.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes("vehicle,time,movement\né,0.2,1\nb,1.5,2")]
        );

        Assert.Equal(
            Expected,
            TrafficFiles.ReadArrivals(TextFile.Read(folder["a.csv"], CsvTable.MaxBytes), Samples.FourWay)
        );
    }

    [Theory]
    [InlineData("", "a.csv:1: no column is named time, movement")]
    [InlineData("vehicle,tme,movement\na,1,1", "a.csv:1: no column is named time")]
    [InlineData("vehicle,time,movement\na,1,1\n\nb,NaN,1", "a.csv:4: time must be")]
    [InlineData("vehicle,time,movement\na,1,9", "a.csv:2: there is no movement \"9\"")]
    [InlineData("vehicle,time,movement\na,1,1\na,2,1", "a.csv:3: vehicle \"a\" is on line 2 already")]
    [InlineData("vehicle,time,movement\na,1,5,1", "a.csv:2: the row has 4 cells")]
    [InlineData("vehicle,time,movement\na,1", "a.csv:2: there is no movement \"\"")]
    [InlineData("time,movement,note\n1,1,\"open\n2,1,x\n3,1,y", "a.csv:2: a quoted cell runs on")]
    public void A_wrong_row_is_named_and_never_dropped(string text, string expected) =>
        Assert.Contains(expected, Assert.Throws<InputException>(() => Read(text)).Message, StringComparison.Ordinal);

    [Fact]
    public void Names_stay_text_in_a_spreadsheet_and_come_back_as_they_were()
    {
        Arrival[] arrivals = [new("=1+1", -1000, 0), new("'@x", 0, 0), new("a,\"b\"", 0, 0), new("-5", 0, 0)];
        using var text = new StringWriter();
        TrafficFiles.WriteArrivals(text, Samples.FourWay.MovementIds, arrivals);

        Assert.StartsWith("vehicle,time,movement\n'=1+1,-1.000,1\n''@x,", text.ToString(), StringComparison.Ordinal);
        Assert.Equal(arrivals, Read(text.ToString()));
    }

    private static IReadOnlyList<Arrival> Read(string text) =>
        TrafficFiles.ReadArrivals(new("a.csv", text), Samples.FourWay);
}
