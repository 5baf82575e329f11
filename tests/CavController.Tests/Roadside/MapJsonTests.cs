using CavController.Tests.Support;

namespace CavController.Tests.Roadside;

/// <summary>One MAP, as each of its writers puts it into JSON.</summary>
public sealed class MapJsonTests : IDisposable
{
    private const string Standard = """
        {"messageId": 18, "value": {"MapData": {"msgIssueRevision": 1, "intersections": [{
          "id": {"id": 77}, "revision": 1, "refPoint": {"lat": 485000000, "long": -92500000},
          "speedLimits": [{"type": "vehicleMaxSpeed", "speed": 500}],
          "laneSet": [
            {"laneID": 1, "laneAttributes": {"directionalUse": "80", "laneType": {"vehicle": "00"}},
             "nodeList": {"nodes": [{"delta": {"node-XY3": {"x": 0, "y": -1000}}}, {"delta": {"node-XY6": {"x": 0, "y": -9000}}}]},
             "connectsTo": [{"connectingLane": {"lane": 2}, "signalGroup": 4}]},
            {"laneID": 2, "laneAttributes": {"directionalUse": "40", "laneType": {"vehicle": "00"}},
             "nodeList": {"nodes": [{"delta": {"node-XY3": {"x": 0, "y": 1000}}}, {"delta": {"node-LatLon": {"lat": 485009000, "lon": -92500000}}}]}}]}]}}}
        """;

    private const string Vanetza = """
        {"intersections": [{
          "id": {"id": 77.0}, "revision": 1, "refPoint": {"lat": 48.5, "long": -9.25}, "speedLimits": [{"type": 5, "speed": 500}],
          "laneSet": [
            {"laneID": 1, "laneAttributes": {"directionalUse": {"egressPath": false, "ingressPath": true}, "laneType": {"vehicle": {}}},
             "nodeList": {"nodes": [{"delta": {"node-XY6": {"x": 0, "y": -1000}}}, {"delta": {"node-XY6": {"x": 0, "y": -9000}}}]},
             "connectsTo": [{"connectingLane": {"lane": 2}, "signalGroup": 4}]},
            {"laneID": 2, "laneAttributes": {"directionalUse": {"egressPath": true, "ingressPath": false}, "laneType": {"vehicle": {}}},
             "nodeList": {"nodes": [{"delta": {"node-XY6": {"x": 0, "y": 1000}}}, {"delta": {"node-LatLon": {"lat": 48.5009, "lon": -9.25}}}]}}]}],
         "msgIssueRevision": 1}
        """;

    private const string Ode = """
        {"metadata": {}, "payload": {"data": {"msgIssueRevision": 1, "intersections": {"intersectionGeometry": [{
          "name": null, "id": {"region": null, "id": 77}, "revision": 1, "refPoint": {"latitude": 48.5, "longitude": -9.25},
          "speedLimits": {"speedLimits": [{"type": "vehicleMaxSpeed", "speed": 500}]},
          "laneSet": {"GenericLane": [
            {"laneID": 1, "laneAttributes": {"directionalUse": {"ingressPath": true}, "laneType": {"crosswalk": null, "vehicle": {}}},
             "nodeList": {"computed": null, "nodes": {"NodeXY": [
               {"delta": {"nodeXY1": null, "nodeXY3": {"x": 0, "y": -1000}}}, {"delta": {"nodeXY6": {"x": 0, "y": -9000}}}]}},
             "connectsTo": {"Connection": {"connectingLane": {"lane": "2"}, "remoteIntersection": null, "signalGroup": 4}}},
            {"laneID": 2, "laneAttributes": {"directionalUse": "01", "laneType": {"vehicle": {}}}, "connectsTo": null,
             "nodeList": {"nodes": [{"delta": {"nodeXY3": {"x": 0, "y": 1000}}}, {"delta": {"nodeLatLon": {"lat": 48.5009, "lon": -9.25}}}]}}]}}]}}}}
        """;

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(Standard)]
    [InlineData(Vanetza)]
    [InlineData(Ode)]
    [InlineData(Standard + "\n" + Ode)]
    public async Task Each_form_gives_the_same_intersection(string json)
    {
        var run = await Run.OfAsync("import", folder.Write("map.json", json));

        var intersection = Samples.Parse(run.Out);
        var movement = Assert.Single(intersection.Movements);
        Assert.Equal(("1>2", 10, 20), (movement.Id, movement.Speed, movement.Track!.Length));
        Assert.Equal((48.5, -9.25), (intersection.Roadside!.Latitude, intersection.Roadside.Longitude));
        Assert.Equal("4", Assert.Single(intersection.Signals!.Groups).Id);
    }

    [Theory]
    [InlineData("\"laneID\": 2,", "", "GenericLane has no laneID")]
    [InlineData("\"80\"", "\"in\"", "a directionalUse is neither")]
    [InlineData("\"revision\": 1,", "\"revision\": 1,,", "map.json:2: this is not JSON that can be read")]
    public async Task A_fault_is_named(string right, string wrong, string fault)
    {
        var run = await Run.OfAsync(
            "import",
            folder.Write("map.json", Standard.Replace(right, wrong, StringComparison.Ordinal))
        );

        Assert.Equal(2, run.Status);
        Assert.Contains(fault, run.Error, StringComparison.Ordinal);
    }
}
