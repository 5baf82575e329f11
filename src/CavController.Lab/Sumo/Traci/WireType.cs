namespace CavController.Lab.Sumo.Traci;

/// <summary>TraCI's type tags. Everything on the wire is big-endian.</summary>
internal enum WireType : byte
{
    Position = 0x01,
    UnsignedByte = 0x07,
    Byte = 0x08,
    Integer = 0x09,
    Double = 0x0B,
    String = 0x0C,
    StringList = 0x0E,
    Compound = 0x0F,
}
