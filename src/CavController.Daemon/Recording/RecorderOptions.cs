using CavController.Daemon.Configuration;

namespace CavController.Daemon.Recording;

/// <summary>How much each intersection's black box keeps.</summary>
/// <param name="Bytes">0 if it is off.</param>
internal sealed record RecorderOptions(long Bytes, TimeSpan KeptFor, TimeSpan AlarmsKeptFor)
{
    private const int FewestMegabytes = 8;
    private const int MostMegabytes = 100_000;
    private const int MostHours = 10_000;
    private const int MostAlarmDays = 1000;
    private const int DefaultMegabytes = 256;
    private const int DefaultHours = 48;
    private const int DefaultAlarmDays = 30;
    private const int FewestSegments = 8;
    private const long LargestSegment = 16 * Settings.BytesPerMegabyte;

    public bool IsOn => Bytes > 0;

    /// <summary>The most that the steps of one segment take before it is compressed.</summary>
    public long SegmentBytes => Math.Min(Bytes / FewestSegments, LargestSegment);

    public static RecorderOptions Read(SettingsSource source) =>
        new(
            source.Get("Recorder:Megabytes", ParseSize, DefaultMegabytes) * Settings.BytesPerMegabyte,
            TimeSpan.FromHours(
                source.Get("Recorder:Hours", text => ValueParser.Whole(text, 1, MostHours), DefaultHours)
            ),
            TimeSpan.FromDays(
                source.Get("Recorder:AlarmDays", text => ValueParser.Whole(text, 1, MostAlarmDays), DefaultAlarmDays)
            )
        );

    private static int ParseSize(string text)
    {
        try
        {
            return text.Equals("off", StringComparison.OrdinalIgnoreCase)
                ? 0
                : ValueParser.Whole(text, FewestMegabytes, MostMegabytes);
        }
        catch (FormatException error)
        {
            throw new FormatException(error.Message + " To record nothing, write off.");
        }
    }
}
