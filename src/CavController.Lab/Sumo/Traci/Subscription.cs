namespace CavController.Lab.Sumo.Traci;

/// <summary>
/// One object's subscribed values, to be read in the order in which they were asked for. There are thousands in a
/// step, so they are read in place. It is good only until the client's next exchange.
/// </summary>
internal readonly struct Subscription(WireReader reader, int end)
{
    public ReadOnlySpan<byte> Text() => Next().StringBytes();

    public double Number() => Next().Double();

    public int Integer() => Next().Integer();

    public (double X, double Y) Position() => (Next().Double(), reader.Double());

    public string[] Texts() => Next().Strings();

    /// <summary>Each value comes after its variable, its status and its type.</summary>
    private WireReader Next()
    {
        reader.Byte();
        if (reader.Byte() != 0)
            throw new SumoException($"SUMO refused a subscription: {reader.Value(end)}");
        reader.Byte();
        return reader;
    }
}
