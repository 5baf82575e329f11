namespace CavController.Core.Control.Trips;

/// <param name="Entry">The entry time that was sent. It never changes.</param>
/// <param name="Expected">The same moment on today's clock. The two differ only after the clock was stepped.</param>
public readonly record struct Grant(long Entry, double Speed, long Expected);
