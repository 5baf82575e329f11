using System.ComponentModel;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using CavController.Core.Interlock;
using CavController.Tests.Support;
using Mono.Cecil;

namespace CavController.Tests.Architecture;

/// <summary>The rules of docs/architecture.md that the compiler cannot check.</summary>
public class ArchitectureTests
{
    private const string Control = "CavController.Core/Control/";
    private const string Interlock = "CavController.Core/Interlock/";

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
    public void The_interlock_is_small_and_uses_nothing_from_the_control_stages()
    {
        var files = Directory.GetFiles(Path.Combine(Source, Interlock));

        Assert.InRange(files.Sum(file => File.ReadLines(file).Count()), 1, 1000);
        Assert.DoesNotContain(FilesWith(@"\bControl\b"), file => file.StartsWith(Interlock, StringComparison.Ordinal));
    }

    /// <summary>The compiled code is searched, since the source can make a record without naming its type.</summary>
    [Fact]
    public void Only_the_evidence_stage_and_an_operator_make_a_proof() =>
        Assert.Equal(["Control.Evidence", "Control.Operators", "Interlock"], CoreCalls.FoldersThatMake(typeof(Proof)));

    [Fact]
    public void Planning_calls_nothing_that_changes_a_trip_a_lamp_or_the_interlock()
    {
        var changers = CoreCalls.ChangersOfStateCalledFrom("Control.Planning");

        Assert.Contains("Trip.Advise", CoreCalls.ChangersOfStateCalledFrom("Control.Granting"));
        Assert.Empty(changers);
    }

    /// <summary>A type that a release made public by accident stays so, but is hidden from users' editors.</summary>
    [Fact]
    public void Every_public_type_is_listed_as_meant_for_users_or_was_released_and_is_hidden()
    {
        var listed = File.ReadLines(Samples.PathOf("tests/releases/public-types.txt"));
        var released = Directory.GetFiles(Samples.PathOf("tests/releases"), "*.dll", SearchOption.AllDirectories);
        var releasedNames = released.SelectMany(PublicTypesIn).Select(type => type.FullName).ToHashSet();

        var shown =
            from assembly in Directory.GetFiles(AppContext.BaseDirectory, "*.dll")
            where Regex.IsMatch(Path.GetFileName(assembly), @"^(CavController\.(?!Tests)|cav-controller)")
            from type in PublicTypesIn(assembly)
            where !(IsHidden(type) && releasedNames.Contains(type.FullName))
            select type.FullName;

        Assert.Equal(listed, shown.Order(StringComparer.Ordinal));

        static IEnumerable<TypeDefinition> PublicTypesIn(string assembly) =>
            ModuleDefinition.ReadModule(assembly).Types.Where(type => type is { IsPublic: true, Name: not "Program" });

        static bool IsHidden(TypeDefinition type) =>
            type.CustomAttributes.Any(attribute => attribute.AttributeType.Name == nameof(EditorBrowsableAttribute));
    }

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
