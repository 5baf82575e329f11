using System.Text.RegularExpressions;
using System.Xml.Linq;
using CavController.Tests.Support;

namespace CavController.Tests.Architecture;

/// <summary>The rules of docs/architecture.md that the compiler cannot check.</summary>
public class ArchitectureTests
{
    private const string Control = "CavController.Core/Control/";

    private static readonly string Source = Samples.PathOf("src");

    [Fact]
    public void Each_project_uses_only_those_that_it_may()
    {
        var allowed = new SortedDictionary<string, string>
        {
            ["Protocol"] = "",
            ["Mqtt"] = "",
            ["Vehicle"] = "Mqtt Protocol",
            ["Core"] = "Protocol",
            ["CpSat"] = "Core",
            ["Files"] = "Core",
            ["Adapters"] = "Core Mqtt",
            ["Vda5050"] = "Adapters",
            ["Roadside"] = "Adapters",
            ["Daemon"] = "Adapters CpSat Files",
            ["Lab"] = "CpSat Files Roadside Vda5050 Vehicle",
            ["CavController"] = "Daemon Lab",
        };

        var projects = Directory.GetDirectories(Source).SelectMany(folder => Directory.GetFiles(folder, "*.csproj"));

        Assert.Equal(allowed, new SortedDictionary<string, string>(projects.ToDictionary(ShortName, ReferencesOf)));
    }

    [Theory]
    [InlineData("VehicleTrip|TimedSlots", "Vehicles/", "Evidence/VehicleEvidence.cs")]
    [InlineData("RobotTrip|ZoneRelease", "Robots/", "Evidence/RobotEvidence.cs")]
    public void A_kind_of_right_of_way_is_known_only_in_its_folder_its_evidence_and_the_list_of_kinds(
        string types,
        string folder,
        string evidence
    )
    {
        var outside = FilesWith($@"\b({types})\b")
            .Where(file => !file.StartsWith(Control + folder, StringComparison.Ordinal));

        Assert.Equal([Control + "Controller.cs", Control + evidence], outside);
    }

    [Fact]
    public void Only_the_table_of_reservations_makes_a_grant() =>
        Assert.Equal([Control + "Reservations/ReservationTable.cs"], FilesWith(@"(?<!base)\.(TakeGrant|LetOut)\("));

    [Fact]
    public void The_core_has_no_files_clock_or_threads()
    {
        var users = FilesWith(@"\b(File\.|Console\.|UtcNow|Stopwatch|TimeProvider|Task\b|Thread\b)");

        Assert.Contains("CavController.Daemon/Clock.cs", users);
        Assert.DoesNotContain(users, file => file.StartsWith("CavController.Core/", StringComparison.Ordinal));
    }

    private static string ShortName(string projectFile) => Path.GetFileNameWithoutExtension(projectFile).Split('.')[^1];

    private static string ReferencesOf(string projectFile)
    {
        var references = XDocument.Load(projectFile).Descendants("ProjectReference");
        return string.Join(' ', references.Select(item => ShortName(item.Attribute("Include")!.Value)).Order());
    }

    private static List<string> FilesWith(string pattern) =>
        [
            .. from file in Directory.EnumerateFiles(Source, "*.cs", SearchOption.AllDirectories)
            let name = Path.GetRelativePath(Source, file)
            where !name.Contains("/obj/", StringComparison.Ordinal) && Regex.IsMatch(File.ReadAllText(file), pattern)
            orderby name
            select name,
        ];
}
