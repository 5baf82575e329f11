namespace CavController.Lab.Sumo.Traci;

/// <summary>A kind of object, by the code of the command that gets its values.</summary>
internal enum Domain : byte
{
    Signal = 0xA2,
    Vehicle = 0xA4,
    VehicleType = 0xA5,
    Edge = 0xAA,
    Simulation = 0xAB,
    Person = 0xAE,
}

internal enum Variable : byte
{
    Ids = 0x00,
    ChangeLane = 0x13,
    People = 0x1A,
    SignalState = 0x20,
    SignalProgram = 0x29,

    Speed = 0x40,
    MaxSpeed = 0x41,
    Position = 0x42,
    Angle = 0x43,
    Length = 0x44,
    Acceleration = 0x46,
    Braking = 0x47,
    ReactionTime = 0x48,
    VehicleClass = 0x49,
    MinGap = 0x4C,
    Width = 0x4D,
    Type = 0x4F,
    Lane = 0x51,
    Route = 0x54,
    LanePosition = 0x56,
    SpeedFactor = 0x5E,
    Time = 0x66,
    RouteIndex = 0x69,
    NextStops = 0x73,
    Departed = 0x74,
    Arrived = 0x7A,
    Expected = 0x7D,
    Colliding = 0x81,
    Odometer = 0x84,
    BestLanes = 0xB2,
    SpeedMode = 0xB3,
    StopState = 0xB5,
    LaneChangeMode = 0xB6,
    NextEdge = 0xC1,
}
