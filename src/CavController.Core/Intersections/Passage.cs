using CavController.Protocol;

namespace CavController.Core.Intersections;

/// <summary>All about one vehicle's crossing that its separations depend on. Metres and seconds.</summary>
/// <param name="Lag">How far it may fall behind a crossing at constant speed, because it starts too near to reach that speed.</param>
public readonly record struct Passage(int Movement, double Length, double Width, double Speed, double Braking, double Lag = 0)
{
    /// <param name="traits">With nothing left open but the top speed.</param>
    public static Passage Of(int movement, Traits traits, Motion motion, double speed) =>
        new(movement, traits.Length!.Value, traits.Width!.Value, speed, motion.Braking, motion.LagAt(speed));
}
