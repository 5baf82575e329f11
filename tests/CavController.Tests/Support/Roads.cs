using CavController.Lab.Sumo;

namespace CavController.Tests.Support;

/// <summary>Networks that netconvert builds for the tests. The signalised junction is called C.</summary>
internal static class Roads
{
    public static readonly (string Name, int X, int Y)[] Cross =
    [
        ("N", 0, 200),
        ("E", 200, 0),
        ("S", 0, -200),
        ("W", -200, 0),
    ];
    public static readonly (string Name, int X, int Y)[] SkewedTee = [("E", 200, 20), ("S", -70, -150), ("W", -200, 0)];

    /// <param name="moreNodes">
    /// And <paramref name="moreEdges"/>: XML beside the arms, which run from each end to C and back.
    /// </param>
    public static string Build(
        TempFolder folder,
        (string Name, int X, int Y)[] arms,
        int lanes,
        string moreNodes = "",
        string moreEdges = "",
        params string[] options
    )
    {
        var nodes = string.Concat(arms.Select(arm => $"""<node id="{arm.Name}" x="{arm.X}" y="{arm.Y}"/>"""));
        var edges = string.Concat(
            arms.SelectMany(arm => new[] { (arm.Name, "C"), ("C", arm.Name) })
                .Select(e =>
                    $"""<edge id="{e.Item1}{e.Item2}" from="{e.Item1}" to="{e.Item2}" numLanes="{lanes}" speed="13.89" priority="5"/>"""
                )
        );
        var net = folder[$"{Path.GetRandomFileName()}.net.xml"];
        SumoProcess.Run(
            "netconvert",
            [
                "-X",
                "never",
                "-o",
                net,
                .. options,
                "-n",
                folder.Write(
                    "roads.nod.xml",
                    $"""<nodes><node id="C" x="0" y="0" type="traffic_light"/>{nodes}{moreNodes}</nodes>"""
                ),
                "-e",
                folder.Write("roads.edg.xml", $"<edges>{edges}{moreEdges}</edges>"),
            ]
        );
        return net;
    }

    /// <summary>
    /// Signalised junctions A0, B0 and so on, in a row or a square, with a road of 150 m into each side.
    /// </summary>
    public static string Grid(TempFolder folder, int columns, int rows, int spacing, int lanes)
    {
        var signals =
            from column in Enumerable.Range(0, columns)
            from row in Enumerable.Range(0, rows)
            select $"{(char)('A' + column)}{row}";
        SumoProcess.Run(
            "netgenerate",
            "--grid",
            "--grid.x-number",
            $"{columns}",
            "--grid.y-number",
            $"{rows}",
            "--grid.length",
            $"{spacing}",
            "--grid.attach-length",
            "150",
            "-L",
            $"{lanes}",
            "--no-turnarounds",
            "--tls.set",
            string.Join(',', signals),
            "-o",
            folder["grid.net.xml"]
        );
        return folder["grid.net.xml"];
    }

    public static string Scenario(TempFolder folder, string net, string routes, int end)
    {
        folder.Write("demand.rou.xml", $"<routes>{routes}</routes>");
        return folder.Write(
            "scenario.sumocfg",
            $"""
            <configuration><input><net-file value="{Path.GetFileName(
                net
            )}"/><route-files value="demand.rou.xml"/></input><time><end value="{end}"/></time></configuration>
            """
        );
    }
}
