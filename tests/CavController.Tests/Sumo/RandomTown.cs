using System.Xml.Linq;
using CavController.Lab.Sumo;
using CavController.Lab.Sumo.Study;

namespace CavController.Tests.Sumo;

/// <summary>A seeded SUMO scenario: some ten junctions on short streets of one to three lanes.</summary>
internal sealed record RandomTown(int Seed, TownFeatures Features)
{
    private const int OnePlainTownIn = 4;
    private const double ChanceOfFeature = 0.4;

    public Population Population =>
        Has(TownFeatures.HalfConnected) ? new(Connected: 0.5, HasPedestrians: false) : Population.AllConnected;

    /// <summary>Every fourth town is plain. The others draw their features, and have one at least.</summary>
    public static RandomTown Of(int seed)
    {
        var random = new Random(Lab.Traffic.Demand.Scatter(seed));
        var features = TownFeatures.None;
        while (seed % OnePlainTownIn != 0 && features == TownFeatures.None)
        {
            foreach (var feature in Enum.GetValues<TownFeatures>())
                features |= random.NextDouble() < ChanceOfFeature ? feature : TownFeatures.None;
        }

        return new(seed, features);
    }

    public bool Has(TownFeatures feature) => Features.HasFlag(feature);

    /// <returns>Its .sumocfg file.</returns>
    public string Build(string folder)
    {
        // The features draw from a source of their own, so a town is the same with and without them.
        var (random, forFeatures) = (new Random(Seed), new Random(-Seed - 1000));
        var net = Path.Combine(folder, "town.net.xml");
        Generate(net, random);
        var tramLine = Has(TownFeatures.Trams) ? TownDemand.TramLine(new(net), forFeatures) : [];
        if (Features != TownFeatures.None)
            Rebuild(net, forFeatures.Next(2) == 0 ? tramLine : [], hasCycleLanes: forFeatures.Next(2) == 0);

        var demand = new TownDemand(this, new(net), random, forFeatures);
        demand.Routes(tramLine).Save(Path.Combine(folder, "town.rou.xml"));

        var scenario = Path.Combine(folder, "town.sumocfg");
        var sublanes = Has(TownFeatures.Sublanes) ? """<lateral-resolution value="0.8"/>""" : "";
        File.WriteAllText(
            scenario,
            $"""<configuration><net-file value="town.net.xml"/><route-files value="town.rou.xml"/>{sublanes}</configuration>"""
        );
        return scenario;
    }

    private void Generate(string net, Random random)
    {
        const int Closer = 20;
        var isAllSignalised = random.Next(2) == 0;
        var streets = random.Next(8, 15);
        var shortest = random.Next(35, 70) - (Has(TownFeatures.JoinedJunctions) ? Closer : 0);
        var options =
            $"--rand --seed {Seed} --rand.iterations {streets} --rand.min-distance {shortest} "
            + $"--rand.max-distance {random.Next(90, 200)} --rand.min-angle 55 --random-lanenumber -L {random.Next(1, 4)} "
            + "--no-turnarounds --tls.default-type actuated "
            + (Has(TownFeatures.StopsAndTurnLanes) ? "--turn-lanes 1 --turn-lanes.length 25 " : "")
            + (isAllSignalised ? "-j traffic_light" : "--tls.guess --tls.guess.threshold 55");
        SumoProcess.Run("netgenerate", [.. options.Split(' '), "-o", net]);
    }

    /// <param name="track">The streets that get a lane for trams alone, on their far side.</param>
    private void Rebuild(string net, List<string> track, bool hasCycleLanes)
    {
        var plain = Path.ChangeExtension(net, null);
        SumoProcess.Run("netconvert", "-X", "never", "-s", net, "--plain-output-prefix", plain);
        var edges = XElement.Load($"{plain}.edg.xml");
        foreach (var edge in edges.Elements("edge").Where(edge => track.Contains(edge.Text("id"))))
        {
            var lanes = (int)edge.Number("numLanes");
            edge.SetAttributeValue("numLanes", lanes + 1);
            edge.SetAttributeValue("disallow", "tram");
            edge.Add(new XElement("lane", new XAttribute("index", lanes), new XAttribute("allow", "tram")));
        }

        edges.Save($"{plain}.edg.xml");
        var options =
            "-X never --no-turnarounds --tls.default-type actuated"
            + (Has(TownFeatures.JoinedJunctions) ? " --junctions.join --junctions.join-dist 25" : "")
            + (Has(TownFeatures.Cyclists) && hasCycleLanes ? " --bikelanes.guess" : "");
        SumoProcess.Run(
            "netconvert",
            [.. options.Split(' '), "-n", $"{plain}.nod.xml", "-e", $"{plain}.edg.xml", "-o", net]
        );
    }
}
