namespace CavController.Core.Control.Lamps;

/// <summary>Measures how fast a queue leaves on green.</summary>
internal sealed class Discharge
{
    /// <summary>A guess counts for as much as so many vehicles.</summary>
    private const double WeightOfGuess = 8;

    private double vehicles;
    private double seconds;

    /// <summary>Seconds from one vehicle to the next.</summary>
    public double Headway(double guess) => (seconds + (WeightOfGuess * guess)) / (vehicles + WeightOfGuess);

    public void CountVehicle() => vehicles++;

    /// <param name="elapsed">Milliseconds of green in which a queue has waited to leave.</param>
    public void CountGreen(long elapsed) => seconds += Milliseconds.ToSeconds(elapsed);

    public void Fade(double kept)
    {
        vehicles *= kept;
        seconds *= kept;
    }
}
