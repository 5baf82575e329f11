using CavController.Tests.Support;

namespace CavController.Tests.Scenarios;

/// <summary>Plays each file in tests/scenarios, whose README has the language.</summary>
public class ScenarioTests
{
    private static readonly string Folder = Samples.PathOf("tests/scenarios");

    public static TheoryData<string> Files { get; } =
    [.. Directory.GetFiles(Folder, "*.txt").Select(file => Path.GetFileName(file)).Order()];

    [Theory]
    [MemberData(nameof(Files))]
    public void The_controller_answers_as_the_file_says(string name)
    {
        var file = Path.Combine(Folder, name);
        var played = new ScenarioPlayer().Play(File.ReadAllLines(file));

        if (Environment.GetEnvironmentVariable("CAV_REWRITE") == "1")
            File.WriteAllLines(file, played);
        Assert.Equal(File.ReadAllLines(file), played);
    }
}
