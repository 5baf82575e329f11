using System.Globalization;

namespace CavController.Lab.Files;

/// <summary>
/// A spreadsheet keeps a time as days since 1899, and saves that number if the cell has lost its format: 45720.5 is noon
/// of 2025-03-04, and 0.25 is 6:00.
/// </summary>
internal static class SerialDates
{
    // From 1982 to 2064.
    private const int FirstDay = 30_000;
    private const int LastDay = 60_000;

    /// <summary>Milliseconds by which ten decimals of a day may miss the time that they stand for.</summary>
    private const decimal Rounding = 0.02m;

    /// <summary>With fewer decimals, any number is whole milliseconds as days.</summary>
    private const int LeastDecimals = 8;

    /// <summary>Arrivals that are mostly closer than so many seconds are unlikely to be in seconds.</summary>
    private const decimal LeastUsualGap = 0.01m;

    private static readonly DateOnly Epoch = new(1899, 12, 30);

    /// <summary>For a cell that cannot be meant in seconds. Anything but such a number stays as it is.</summary>
    public static string AsText(string cell)
    {
        var isNumber = CsvTable.TryParseNumber(cell, out var days);
        if (!isNumber || !IsInRange(days))
            return cell;
        var time = Epoch.ToDateTime(TimeOnly.MinValue).AddSeconds((double)Math.Round(days * TimeSpan.SecondsPerDay));
        return time.ToString(days < 1 ? "HH:mm:ss" : "yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture);
    }

    /// <summary>
    /// Tells days from seconds by the whole file. Seconds are seldom written finer than to the millisecond, and only by
    /// chance would they then be whole milliseconds as days.
    /// </summary>
    /// <returns>The stamps, as timestamps if they are days.</returns>
    /// <exception cref="InputException">They could be either.</exception>
    public static IReadOnlyList<(int Line, Stamp Stamp)> Resolve(
        string file,
        IReadOnlyList<(int Line, Stamp Stamp)> cells
    )
    {
        var fine = cells.Where(cell => cell.Stamp.Exact is not null).ToList();
        if (fine.Count == 0 || !cells.All(cell => IsInRange(NumberOf(cell.Stamp))))
            return cells;

        var numbers = cells.Select(cell => NumberOf(cell.Stamp)).Distinct().Order().ToList();
        if (
            numbers.TrueForAll(days => Math.Abs(decimal.Round(days * Stamp.Day) - (days * Stamp.Day)) <= Rounding)
            && fine.Exists(cell => cell.Stamp.Exact!.Value.Scale >= LeastDecimals)
        )
        {
            return [.. cells.Select(cell => (cell.Line, StampOf(NumberOf(cell.Stamp))))];
        }

        var gaps = numbers.Zip(numbers.Skip(1), (before, after) => after - before).Order().ToList();
        return gaps.Count == 0 || gaps[gaps.Count / 2] >= LeastUsualGap
            ? cells
            : throw new InputException(
                $"{file}:{fine[0].Line}: these times could be seconds, or a spreadsheet's days that were rounded. "
                    + "Format the column as 2024-04-15 08:00:02.3, or round seconds to three decimals."
            );
    }

    private static bool IsInRange(decimal days) => days is (>= 0 and < 1) or (>= FirstDay and < LastDay);

    private static decimal NumberOf(Stamp stamp) =>
        stamp.Exact ?? (stamp.Milliseconds / (decimal)Core.Milliseconds.PerSecond);

    private static Stamp StampOf(decimal days)
    {
        var (day, time) = Math.DivRem((long)decimal.Round(days * Stamp.Day), Stamp.Day);
        var number = Epoch.DayNumber + (int)day;
        return days < 1
            ? new(StampKind.Clock, time) { SaysHalfOfDay = true }
            : new(StampKind.Timestamp, time, number, number) { SaysHalfOfDay = true };
    }
}
