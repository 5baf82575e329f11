namespace CavController.Vehicle.Piloting;

/// <summary>
/// The planned trajectory: that of an ideal vehicle, which has made each decision a little ahead of the real one. Its
/// mean over a window of time is smooth enough for a real drive to follow. Times are seconds.
/// </summary>
internal sealed class Reference(double window)
{
    /// <summary>However often it is called, a pilot keeps no more than so many.</summary>
    private const int MaxKnots = 4096;

    /// <summary>The acceleration of each holds until the next.</summary>
    private readonly List<(double Time, Kinematics State)> knots = [];

    public double Window => window;

    public void Restart(double time, Kinematics state)
    {
        knots.Clear();
        knots.Add((time, state));
    }

    /// <summary>Replaces all that was planned from this time on.</summary>
    public void Plan(double time, double acceleration)
    {
        var state = At(time);
        while (knots.Count > 0 && knots[^1].Time >= time)
            knots.RemoveAt(knots.Count - 1);
        knots.Add((time, state with { Speed = Math.Max(0, state.Speed), Acceleration = acceleration }));
    }

    public void ForgetBefore(double time)
    {
        while (knots.Count > MaxKnots || (knots.Count > 1 && knots[1].Time <= time))
            knots.RemoveAt(0);
    }

    /// <summary>Changes the place and the speed that it has at one time, and all others to match.</summary>
    public void Shift(double time, double metres, double speed)
    {
        for (var i = 0; i < knots.Count; i++)
        {
            var (at, state) = knots[i];
            var place = state.Place + metres + (speed * (at - time));
            knots[i] = (at, state with { Place = place, Speed = state.Speed + speed });
        }
    }

    public Kinematics At(double time)
    {
        var index = knots.Count - 1;
        while (index > 0 && knots[index].Time > time)
            index--;
        return knots[index].State.After(time - knots[index].Time);
    }

    /// <summary>The mean over the window around this time.</summary>
    public Kinematics SmoothAt(double time)
    {
        var before = At(time - (window / 2));
        var after = At(time + (window / 2));

        // Simpson's rule.
        var place = (before.Place + (4 * At(time).Place) + after.Place) / 6;
        return new(place, Math.Max(0, after.Place - before.Place) / window, (after.Speed - before.Speed) / window);
    }

    public Reference Copy()
    {
        var copy = new Reference(window);
        copy.knots.AddRange(knots);
        return copy;
    }
}
