namespace CavController.Protocol;

/// <summary>The retained message on <see cref="Topics.Map"/>. Metres and seconds, but the tolerance is in milliseconds.</summary>
public sealed record Map(string Id, bool ConfirmExit, int Tolerance, double Headway, IReadOnlyList<MapMovement> Movements, IReadOnlyList<MapConflict> Conflicts);

/// <param name="HoldLine">Its distance before the conflict zone.</param>
/// <param name="Lead">How long before its entry time a grant is sent.</param>
public sealed record MapMovement(string Id, string Lane, double ZoneLength, double Speed, double HoldLine, double Lead);

/// <param name="Clearance">The second movement after the first, then the first after the second.</param>
public sealed record MapConflict(IReadOnlyList<string> Between, IReadOnlyList<double> Clearance);
