using System.Text;
using CavController.Lab.Sumo;
using CavController.Lab.Sumo.Maps;
using static System.FormattableString;

namespace CavController.Tests.Sumo;

/// <summary>
/// A seeded SUMO scenario: some ten junctions on short streets of one to three lanes, with cars, trucks and buses that
/// stop. The demand runs from light to past saturation.
/// </summary>
internal static class RandomTown
{
    private const int Seconds = 150;
    private const int ShortestRoute = 2;
    private const int LongestRoute = 8;

    /// <returns>Its .sumocfg file.</returns>
    public static string Build(int seed, string folder)
    {
        var random = new Random(seed);
        var net = Path.Combine(folder, "town.net.xml");
        var isAllSignalised = random.Next(2) == 0;
        var options =
            $"--rand --seed {seed} --rand.iterations {random.Next(8, 15)} --rand.min-distance {random.Next(35, 70)} "
            + $"--rand.max-distance {random.Next(90, 200)} --rand.min-angle 55 --random-lanenumber -L {random.Next(1, 4)} "
            + "--no-turnarounds --tls.default-type actuated "
            + (isAllSignalised ? "-j traffic_light" : "--tls.guess --tls.guess.threshold 55");
        SumoProcess.Run("netgenerate", [.. options.Split(' '), "-o", net]);

        File.WriteAllText(Path.Combine(folder, "town.rou.xml"), Demand(new RoadNet(net), random));
        var scenario = Path.Combine(folder, "town.sumocfg");
        File.WriteAllText(
            scenario,
            """<configuration><net-file value="town.net.xml"/><route-files value="town.rou.xml"/></configuration>"""
        );
        return scenario;
    }

    private static string Demand(RoadNet net, Random random)
    {
        var edges = net.LinksFrom.Select(links => links.Key).Order(StringComparer.Ordinal).ToList();
        var perSecond = 0.3 + (1.7 * random.NextDouble());
        var xml = new StringBuilder("""<routes><vType id="bus" vClass="bus"/><vType id="truck" vClass="truck"/>""");
        var count = 0;
        for (var time = 0.0; time < Seconds && edges.Count > 0; time -= Math.Log(1 - random.NextDouble()) / perSecond)
        {
            var route = RouteFrom(edges[random.Next(edges.Count)], net, random);
            var type = random.Next(20) switch
            {
                0 => "bus",
                1 or 2 => "truck",
                _ => "DEFAULT_VEHTYPE",
            };
            var kerb = net.Lanes[$"{route[route.Count / 2]}_0"];
            var stop =
                type == "bus" && kerb.Length > 60
                    ? Invariant($"""<stop lane="{kerb.Id}" endPos="{kerb.Length / 2:0}" duration="10"/>""")
                    : "";
            xml.Append(Invariant($"""<vehicle id="v{count++}" type="{type}" depart="{time:0.0}" departLane="best">"""));
            xml.Append(Invariant($"""<route edges="{string.Join(' ', route)}"/>{stop}</vehicle>"""));
        }

        return xml.Append("</routes>").ToString();
    }

    /// <summary>A random walk that comes to no junction twice.</summary>
    private static List<string> RouteFrom(string edge, RoadNet net, Random random)
    {
        List<string> route = [edge];
        var passed = new HashSet<string?>();
        for (var length = random.Next(ShortestRoute, LongestRoute + 1); route.Count < length; )
        {
            var onward = net.LinksFrom[route[^1]].Where(link => !passed.Contains(link.To.Junction)).ToList();
            if (onward.Count == 0)
                break;
            var next = onward[random.Next(onward.Count)];
            passed.Add(next.From.Junction);
            route.Add(next.To.Edge);
        }

        return route;
    }
}
