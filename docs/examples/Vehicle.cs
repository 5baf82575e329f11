// A whole vehicle, whose wheels follow a demand with a lag. Arguments: broker URL, intersection, movement.
using System.Diagnostics;
using CavController.Protocol;
using CavController.Vehicle;

const double Lag = 0.4;
const double WayOut = 40;
var traits = new Traits(Acceleration: 2, Braking: 3)
{
    ResponseTime = 0.6,
    Jerk = 2.5,
    TimingError = 0.5,
    PositionError = 0.3,
};

await using var car = await ConnectedVehicle.ConnectAsync(new(args[0]), args[1], "car-7", new() { Traits = traits });
var movement = car.Map.Movements.Single(m => m.Id == args[2]);

// The library asks, repeats and cancels by itself. It uses no grant that names another movement.
car.Approach(movement.Id);
var distance = movement.ZoneLength;
var speed = car.Crossing!.Motion.TopSpeed;
var acceleration = 0.0;
var enteredAt = 0.0;
using var tick = new PeriodicTimer(TimeSpan.FromMilliseconds(100));
for (var watch = Stopwatch.StartNew(); distance > -WayOut; watch.Restart())
{
    var now = DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();
    var guidance = car.Steer(distance, new Measurement(now, speed));
    enteredAt = distance > 0 ? now + (1000 * distance / speed) : enteredAt;

    // The rest stands for your drive and your sensors.
    await tick.WaitForNextTickAsync();
    var seconds = watch.Elapsed.TotalSeconds;
    acceleration += (guidance.Acceleration!.Value - acceleration) * Math.Min(1, seconds / Lag);
    speed = Math.Max(0, speed + (acceleration * seconds));
    distance -= speed * seconds;
}

await car.ExitAsync();
Console.WriteLine($"Crossed. Entered at {enteredAt:0}.");
