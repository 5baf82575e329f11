using System.Globalization;
using System.Xml;
using System.Xml.Linq;
using CavController.Lab.Files;

namespace CavController.Lab.Sumo.Study;

/// <summary>
/// A scenario's settings, and the options that the user gives to every run. SUMO itself reads both, and writes them back
/// under their full names, so that any form which it accepts is understood.
/// </summary>
internal sealed class SumoSettings
{
    private const int DefaultSeed = 23_423;

    /// <summary>With these, no junction can be controlled or judged.</summary>
    private static readonly Dictionary<string, string> Impossible = new()
    {
        ["mesosim"] = "its vehicles have no places on their lanes",
        ["no-internal-links"] = "its vehicles jump across junctions",
        ["tls.all-off"] = "no lamp can then be switched",
        ["load-state"] = "its vehicles would start in the middle of their trips",
    };

    /// <summary>Each run is given these anew, from the scenario's values and the study's.</summary>
    private static readonly string[] Inputs =
    [
        "net-file",
        "route-files",
        "additional-files",
        "end",
        "scale",
        "seed",
        "output-prefix",
    ];

    /// <summary>The closed loop depends on these, and so does the sameness of the demand.</summary>
    private static readonly string[] Fixed = ["step-length", "random", "remote-port", "num-clients"];

    /// <summary>The beginnings of settings that would drop trips, or hide them from what is measured.</summary>
    private static readonly string[] Hiding =
    [
        "max-depart-delay",
        "max-num-teleports",
        "time-to-teleport",
        "collision.",
        "device.tripinfo",
        "device.emissions",
        "emissions.volumetric-fuel",
    ];

    private static readonly string[] RoutingDevices = ["device.rerouting", "device.taxi"];

    private static readonly string[] SectionsLeftOut = ["report", "gui_only"];

    private readonly string path;
    private readonly List<Setting> own;
    private readonly List<Setting> forEveryRun;

    /// <param name="options">As on SUMO's command line.</param>
    /// <exception cref="InputException">SUMO refuses them, or no study can be made with them.</exception>
    public SumoSettings(string path, IReadOnlyList<string> options)
    {
        this.path = path;
        if (SumoXml.Elements(path).First().Name.LocalName is "net" or "routes" or "additional")
            throw new InputException($"{path}: it names no net-file. Is it a .sumocfg? For a map, give --counts.");

        own = AsSumoReads(["--configuration-file", Path.GetFullPath(path)], path);
        forEveryRun = options.Count == 0 ? [] : AsSumoReads(options, "--sumo-option");
        Refuse(own, path, mayBeSetAside: true);
        Refuse(forEveryRun, "--sumo-option", mayBeSetAside: false);
    }

    public string NetFile =>
        Files("net-file").FirstOrDefault()
        ?? throw new InputException($"{path}: it names no net-file. Is it a .sumocfg?");

    public double Begin => SumoTime.Parse(ValueOf("begin")) ?? 0;

    public double? End => SumoTime.Parse(ValueOf("end")) is > 0 and var end ? end : null;

    public double Scale => ValueOf("scale") is { } scale ? double.Parse(scale, CultureInfo.InvariantCulture) : 1;

    public int Seed => ValueOf("seed") is { } seed ? int.Parse(seed, CultureInfo.InvariantCulture) : DefaultSeed;

    public bool AsksForBallisticSteps => ValueOf("step-method.ballistic") == "true";

    /// <summary>Whether vehicles may choose other routes than those written for them.</summary>
    public bool Reroutes => Array.Exists(RoutingDevices, IsFitted);

    public string OutputPrefix => ValueOf("output-prefix") ?? "";

    /// <summary>The scenario's settings that no run follows.</summary>
    public IEnumerable<string> SetAside => own.Where(IsSetAside).Select(setting => setting.Name);

    /// <summary>As on the command line, where they take the place of ours.</summary>
    public IEnumerable<(string Name, string Value)> ForEveryRun(bool withOutputs = true) =>
        from setting in forEveryRun
        where !Inputs.Contains(setting.Name) && (withOutputs || !setting.IsOutput)
        select ($"--{setting.Name}", setting.Value);

    /// <summary>Refuses now what would make the controlled run fail, or go wrong in silence.</summary>
    public static void CheckForControlledRun(IReadOnlyList<string> options)
    {
        var settings = options.Count == 0 ? [] : AsSumoReads(options, "After --");
        Refuse(settings.FindAll(setting => setting.Name != "random"), "After --", mayBeSetAside: false);
    }

    public IEnumerable<string> Files(string name) =>
        (ValueOf(name) ?? "")
            .Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Select(Uri.UnescapeDataString)
            .Select(WithoutPadding);

    /// <summary>A configuration with the scenario's settings that runs follow as they are.</summary>
    public XElement ToConfiguration(bool withOutputs) =>
        new(
            "configuration",
            from setting in own
            where !IsSetAside(setting) && !Inputs.Contains(setting.Name) && !SectionsLeftOut.Contains(setting.Section)
            where withOutputs || !setting.IsOutput
            select new XElement(setting.Name, new XAttribute("value", setting.Value))
        );

    private static bool IsSetAside(Setting setting) =>
        (Fixed.Contains(setting.Name) && !IsOurStep(setting))
        || Array.Exists(Hiding, start => setting.Name.StartsWith(start, StringComparison.Ordinal));

    private static bool IsOurStep(Setting setting) =>
        setting.Name == "step-length" && SumoTime.Parse(setting.Value) == Loop.ClosedLoop.StepSeconds;

    private static void Refuse(List<Setting> settings, string where, bool mayBeSetAside)
    {
        var faults = new Faults();
        if (!mayBeSetAside && settings.Exists(setting => setting is { Name: "step-method.ballistic", Value: "false" }))
            faults.Add(where, "CavController's vehicles need SUMO's ballistic steps. Leave step-method.ballistic out.");
        foreach (var setting in settings.Where(setting => setting.Value != "false"))
        {
            if (Impossible.TryGetValue(setting.Name, out var why))
                faults.Add(where, $"no study can be made with {setting.Name}, as {why}. Leave it out.");
            else if (!mayBeSetAside && Fixed.Contains(setting.Name) && !IsOurStep(setting))
                faults.Add(where, $"{setting.Name} is set by the study itself. Leave it out.");
        }

        faults.ThrowIfAny();
    }

    private static List<Setting> AsSumoReads(IEnumerable<string> options, string where)
    {
        var lines = new List<string?>();
        using var sumo = new SumoProcess("sumo", [.. options, "--save-configuration", "stdout"], lines.Add);
        try
        {
            sumo.Finish();
            var written = XElement.Parse(string.Join('\n', lines.SkipWhile(line => line?.StartsWith('<') != true)));
            return
            [
                .. from section in written.Elements()
                from setting in section.Elements()
                select new Setting(section.Name.LocalName, setting.Name.LocalName, setting.Text("value")),
            ];
        }
        catch (SumoException error)
        {
            throw new InputException($"{where}: {error.Message}");
        }
        catch (XmlException)
        {
            throw new InputException($"{where}: with these options, SUMO runs no simulation.");
        }
    }

    /// <summary>SUMO reads "a, b" as two files, but writes the second back with the space after its folder.</summary>
    private string WithoutPadding(string file)
    {
        var folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
        return file.StartsWith($"{folder}/", StringComparison.Ordinal)
            ? Path.Combine(folder, file[(folder.Length + 1)..].Trim())
            : file;
    }

    private bool IsFitted(string device) =>
        ValueOf($"{device}.explicit") is not null
        || (
            double.TryParse(ValueOf($"{device}.probability"), CultureInfo.InvariantCulture, out var share) && share > 0
        );

    private string? ValueOf(string name) => forEveryRun.Concat(own).FirstOrDefault(one => one.Name == name)?.Value;

    /// <param name="Value">In a file's name, some letters may be written as in a URL.</param>
    private sealed record Setting(string Section, string Name, string Value)
    {
        public bool IsOutput => Section == "output" || Name.Split('.') is ["device", .., "file" or "output"];
    }
}
