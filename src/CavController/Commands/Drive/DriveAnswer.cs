using System.Text.Json;
using CavController.Vehicle;

namespace CavController.Commands.Drive;

internal enum DriveState
{
    Offline,
    Free,
    Asking,
    Granted,
}

/// <summary>One line to the vehicle.</summary>
/// <param name="Acceleration">Null if it may do as it likes.</param>
internal sealed record DriveAnswer(DriveState State, double? Acceleration, double? Speed)
{
    private const int Decimals = 3;

    private static readonly string[] StateNames = ["offline", "free", "asking", "granted"];

    /// <summary>That of the line that it answers; null if that has none.</summary>
    public double? Time { get; init; }

    public bool MayEnter { get; init; }

    public double? StopAt { get; init; }

    public IReadOnlyList<TrajectoryPoint> Trajectory { get; init; } = [];

    /// <summary>Where it takes the vehicle to be.</summary>
    public Whereabouts? Place { get; init; }

    /// <summary>Why the controller gives it no grant for now.</summary>
    public string? Reason { get; init; }

    public string? Error { get; init; }

    public void WriteTo(Utf8JsonWriter json)
    {
        json.WriteStartObject();
        if (Time is { } time)
            json.WriteNumber("time", time);
        else
            json.WriteNull("time");
        json.WriteString("state", StateNames[(int)State]);
        Write("acceleration", Acceleration);
        Write("speed", Speed);
        json.WriteBoolean("mayEnter", MayEnter);
        Write("stopAt", StopAt);

        json.WriteStartArray("trajectory");
        foreach (var point in Trajectory)
        {
            json.WriteStartArray();
            json.WriteNumberValue(Rounded(point.Seconds));
            json.WriteNumberValue(Rounded(point.Metres));
            json.WriteNumberValue(Rounded(point.Speed));
            json.WriteEndArray();
        }

        json.WriteEndArray();
        if (Place is not null)
        {
            json.WriteString("intersection", Place.Map.Id);
            json.WriteString("movement", Place.Movement.Id);
            Write("distance", Place.Distance);
        }

        if (Reason is not null)
            json.WriteString("reason", Reason);
        if (Error is not null)
            json.WriteString("error", Error);
        json.WriteEndObject();

        void Write(string name, double? value)
        {
            if (value is { } number)
                json.WriteNumber(name, Rounded(number));
            else
                json.WriteNull(name);
        }
    }

    /// <summary>Adding zero turns a negative zero into a plain one.</summary>
    private static double Rounded(double value) => Math.Round(value, Decimals) + 0;
}
