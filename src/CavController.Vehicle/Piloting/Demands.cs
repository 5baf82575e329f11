namespace CavController.Vehicle.Piloting;

/// <summary>The accelerations that the drive has lately been asked for. Times are seconds.</summary>
/// <param name="memory">How far back they still matter.</param>
internal sealed class Demands(double memory)
{
    /// <summary>However often it is called, a pilot keeps no more than so many.</summary>
    private const int MaxKept = 1024;

    private readonly List<(double Time, double Acceleration)> given = [];

    public double Last => given.Count == 0 ? 0 : given[^1].Acceleration;

    public void Add(double time, double acceleration)
    {
        given.Add((time, acceleration));
        while (given.Count > MaxKept || (given.Count > 1 && given[1].Time <= time - memory))
            given.RemoveAt(0);
    }

    /// <summary>The one that was in force then.</summary>
    public double At(double time) => given.Count == 0 ? 0 : given[IndexAt(time)].Acceleration;

    /// <summary>The highest that has been in force since then.</summary>
    public double HighestSince(double time)
    {
        var highest = Last;
        for (var i = IndexAt(time); i < given.Count; i++)
            highest = Math.Max(highest, given[i].Acceleration);
        return highest;
    }

    private int IndexAt(double time)
    {
        var index = Math.Max(0, given.Count - 1);
        while (index > 0 && given[index].Time > time)
            index--;
        return index;
    }
}
