namespace CavController.Protocol;

/// <summary>The place on the earth of a map's point [0, 0], in degrees of WGS 84.</summary>
public sealed record Origin(double Latitude, double Longitude)
{
    private const double EquatorialRadius = 6_378_137;
    private const double EccentricitySquared = 6.694_379_990_14e-3;

    /// <summary>Where a place lies on the plane that touches the earth here, in metres.</summary>
    public (double East, double North) Locate(double latitude, double longitude)
    {
        var (sine, cosine) = Math.SinCos(double.DegreesToRadians(Latitude));
        var (ownFromAxis, ownAboveEquator) = InMeridian(Latitude);
        var (fromAxis, aboveEquator) = InMeridian(latitude);
        var (aside, along) = Math.SinCos(double.DegreesToRadians(longitude - Longitude));
        var north = (cosine * (aboveEquator - ownAboveEquator)) - (sine * ((fromAxis * along) - ownFromAxis));
        return (fromAxis * aside, north);
    }

    private static (double FromAxis, double AboveEquator) InMeridian(double latitude)
    {
        var (sine, cosine) = Math.SinCos(double.DegreesToRadians(latitude));
        var radius = EquatorialRadius / Math.Sqrt(1 - (EccentricitySquared * sine * sine));
        return (radius * cosine, radius * (1 - EccentricitySquared) * sine);
    }
}
