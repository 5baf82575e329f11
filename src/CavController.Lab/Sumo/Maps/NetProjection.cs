using System.Globalization;
using System.Xml.Linq;
using NetTopologySuite.Geometries;

namespace CavController.Lab.Sumo.Maps;

/// <summary>
/// Where a network's points lie on the earth. It knows the transverse Mercator projections on WGS 84, such as UTM,
/// which netconvert uses for OpenStreetMap and most OpenDRIVE files have.
/// </summary>
/// <param name="Offset">From the projection's metres to the network's.</param>
internal sealed record NetProjection(Coordinate Offset, double Meridian, double FirstLatitude, double Scale)
{
    private const double EquatorialRadius = 6_378_137;
    private const double Flattening = 1 / 298.257_223_563;

    /// <summary>The third flattening, in whose powers Krüger's series run. Three terms are exact to a millimetre.</summary>
    private const double N = Flattening / (2 - Flattening);

    private const double MeanRadius = EquatorialRadius / (1 + N) * (1 + (N * N / 4));

    private const double UtmScale = 0.9996;
    private const double UtmEasting = 500_000;
    private const double UtmSouthernNorthing = 10_000_000;
    private const double UtmZoneWidth = 6;

    private static readonly double[] ToSphere =
    [
        (N / 2) - (2 * N * N / 3) + (37 * N * N * N / 96),
        (N * N / 48) + (N * N * N / 15),
        17 * N * N * N / 480,
    ];

    private static readonly double[] ToLatitude =
    [
        (2 * N) - (2 * N * N / 3) - (2 * N * N * N),
        (7 * N * N / 3) - (8 * N * N * N / 5),
        56 * N * N * N / 15,
    ];

    private static readonly double[] ToMeridianArc =
    [
        (-3 * N / 2) + (9 * N * N * N / 16),
        15 * N * N / 16,
        -35 * N * N * N / 48,
    ];

    /// <summary>Whether a network says that it lies anywhere.</summary>
    public static bool IsStatedIn(XElement location) => location.Optional("projParameter") is not (null or "!" or "");

    /// <returns>Null for any other projection or datum.</returns>
    public static NetProjection? Read(XElement location)
    {
        var terms = (location.Optional("projParameter") ?? "")
            .Split(' ', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Select(term => term.TrimStart('+').Split('=', 2))
            .DistinctBy(term => term[0])
            .ToDictionary(term => term[0], term => term[^1]);
        var isWgs84 =
            terms.GetValueOrDefault("ellps", "WGS84") is "WGS84" or "GRS80"
            && terms.GetValueOrDefault("datum", "WGS84") is "WGS84" or "NAD83"
            && terms.GetValueOrDefault("units", "m") == "m";
        if (!isWgs84 || location.Optional("netOffset")?.Split(',') is not [var x, var y, ..])
            return null;

        var east = location.Number("netOffset", x);
        var north = location.Number("netOffset", y);
        NetProjection? read = terms.GetValueOrDefault("proj") switch
        {
            "utm" => new(
                new(east + UtmEasting, north + (terms.ContainsKey("south") ? UtmSouthernNorthing : 0)),
                Meridian: ((Term("zone", double.NaN) - 0.5) * UtmZoneWidth) - 180,
                FirstLatitude: 0,
                UtmScale
            ),
            "tmerc" => new(
                new(east + Term("x_0", 0), north + Term("y_0", 0)),
                Term("lon_0", 0),
                Term("lat_0", 0),
                Term("k", Term("k_0", 1))
            ),
            _ => null,
        };
        return read is not null && double.IsFinite(read.ToEarth(new(0, 0)).Longitude) ? read : null;

        double Term(string name, double otherwise)
        {
            if (!terms.TryGetValue(name, out var text))
                return otherwise;
            return double.TryParse(text, CultureInfo.InvariantCulture, out var value) ? value : double.NaN;
        }
    }

    /// <returns>Degrees.</returns>
    public (double Latitude, double Longitude) ToEarth(Coordinate point)
    {
        var fromEquator = WithSeries(double.DegreesToRadians(FirstLatitude), ToMeridianArc);
        var north = fromEquator + ((point.Y - Offset.Y) / (Scale * MeanRadius));
        var east = (point.X - Offset.X) / (Scale * MeanRadius);

        var (northOnSphere, eastOnSphere) = (north, east);
        foreach (var (index, factor) in ToSphere.Index())
        {
            var multiple = 2 * (index + 1);
            northOnSphere -= factor * Math.Sin(multiple * north) * Math.Cosh(multiple * east);
            eastOnSphere -= factor * Math.Cos(multiple * north) * Math.Sinh(multiple * east);
        }

        var latitude = WithSeries(Math.Asin(Math.Sin(northOnSphere) / Math.Cosh(eastOnSphere)), ToLatitude);
        var fromMeridian = Math.Atan2(Math.Sinh(eastOnSphere), Math.Cos(northOnSphere));
        var longitude = Math.IEEERemainder(Meridian + double.RadiansToDegrees(fromMeridian), 360);
        return (double.RadiansToDegrees(latitude), longitude);
    }

    private static double WithSeries(double angle, double[] factors) =>
        angle + factors.Select((factor, index) => factor * Math.Sin(2 * (index + 1) * angle)).Sum();
}
