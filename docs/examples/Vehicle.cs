// A whole vehicle. Arguments: broker URL, intersection, movement.
using System.Diagnostics;
using CavController.Vehicle;

await using var car = await ConnectedVehicle.ConnectAsync(new(args[0]), intersection: args[1], vehicle: "car-7");
var movement = car.Map.Movements.Single(m => m.Id == args[2]);
var distance = movement.ZoneLength;
var speed = movement.Speed;
using var tick = new PeriodicTimer(TimeSpan.FromMilliseconds(100));

// The library asks, repeats and cancels by itself. It uses no grant that names another movement.
car.Approach(movement.Id);
for (var watch = Stopwatch.StartNew(); distance > -2 * movement.Speed; watch.Restart())
{
    // A real vehicle takes distance and speed from its sensors, and gives the answer to its drive.
    var next = car.SpeedNow(distance, speed);
    await tick.WaitForNextTickAsync();
    distance = distance - ((speed + next) / 2 * watch.Elapsed.TotalSeconds);
    speed = next;
}

await car.ExitAsync();
Console.WriteLine($"Crossed on the grant for {car.Crossing?.Grant?.EntryTime}.");
