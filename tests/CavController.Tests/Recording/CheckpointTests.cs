using System.Text;
using System.Text.Json;
using CavController.Core.Control;
using CavController.Core.Scheduling.Search;
using CavController.Daemon.Recording;
using CavController.Daemon.Recording.Checkpoints;
using CavController.Tests.Simulation;
using CavController.Tests.Support;

namespace CavController.Tests.Recording;

public class CheckpointTests
{
    /// <summary>CAV_SEEDS runs more.</summary>
    [Theory]
    [InlineData("vehicles", 40)]
    [InlineData("drives", 5)]
    [InlineData("robots", 10)]
    [InlineData("lamps", 2)]
    [InlineData("everything", 2)]
    public void Under_faults_a_state_machine_from_a_checkpoint_goes_on_just_as_its_original(string traffic, int seeds)
    {
        foreach (var seed in Enumerable.Range(Seeds.First, Seeds.Count(otherwise: seeds)))
        {
            var world = new World(ScenarioOf(traffic, seed).WithHostileSenders(null));
            var understudy = new Understudy(seed);
            world.Box.Stepped = understudy.Follow;

            world.Run();

            Assert.InRange(understudy.StepsCompared, 1, int.MaxValue);
        }
    }

    [Fact]
    public void A_field_that_the_code_has_lost_is_passed_over_and_a_number_that_it_has_gained_is_zero()
    {
        var rig = new Rig();
        rig.Granted("a", "1");

        var copy = Read(Written(rig).Replace("TripRegistry.turns", "TripRegistry.former", StringComparison.Ordinal));

        Assert.Equal(rig.Controller.Trips, copy.Trips);
    }

    [Theory]
    [InlineData("TripRegistry.byName", "TripRegistry.former", "It lacks TripRegistry.byName.")]
    [InlineData("CavController.Core.Control.Trips.Lane\"", "System.IO.FileInfo\"", "There is no System.IO.FileInfo.")]
    [InlineData("\"types\"", "\"kinds\"", "key")]
    public void One_that_does_not_fit_is_refused_with_the_cause(string part, string replacement, string cause)
    {
        var changed = Written(new Rig())
            .Replace($"\"{part.TrimStart('"')}", $"\"{replacement.TrimStart('"')}", StringComparison.Ordinal);

        Assert.Contains(
            cause,
            Assert.Throws<InvalidDataException>(() => Read(changed)).Message,
            StringComparison.Ordinal
        );
    }

    private static string Written(Rig rig) => Encoding.UTF8.GetString(CheckpointWriter.Write(rig.Controller));

    private static Controller Read(string checkpoint) =>
        CheckpointReader.Read(Encoding.UTF8.GetBytes(checkpoint), Samples.Planner());

    private static Scenario ScenarioOf(string traffic, int seed) =>
        traffic switch
        {
            "vehicles" => Scenario.WithFaults(seed),
            "drives" => Scenario.WithRealDrives(seed),
            "robots" => Scenario.WithRobots(seed),
            "lamps" => Scenario.OnStreet(Scenario.StreetFor(seed), seed, hasFaults: true),
            _ => Scenario.WithEverything(seed),
        };

    /// <summary>Takes a copy now and then, and gives it the original's steps.</summary>
    private sealed class Understudy(int seed)
    {
        private readonly Random random = new(seed);
        private Controller? original;
        private Controller? copy;

        public int StepsCompared { get; private set; }

        public void Follow(Controller controller, ClockReading now, List<Input> inputs, bool stored, Output output)
        {
            if (controller == original && copy is not null)
            {
                copy.Step(now, inputs.Select(AsRecorded));
                Assert.Equal((seed, now, DecisionsIn(output)), (seed, now, DecisionsIn(copy.Release(stored))));
                StepsCompared++;
            }

            if (controller == original && random.Next(300) > 0)
                return;
            original = controller;
            copy = CheckpointReader.Read(
                CheckpointWriter.Write(controller),
                new(new LabelSearch(), _ => new CountedBudget(int.MaxValue))
            );
        }

        /// <summary>The relay's sightings are recorded as JSON.</summary>
        private static Input AsRecorded(Input input) =>
            input is LinkUp or LinkDown or Overloaded or CaughtUp or Unread or Core.Control.Robots.Sighted
            && RecordedJson.Write(input) is var (kind, json)
                ? RecordedJson.ReadInput(kind, json)
                : input;

        private static string DecisionsIn(Output output)
        {
            IEnumerable<object?> decisions =
            [
                .. output.Commands.Cast<object>(),
                .. output.Permits.Cast<object>(),
                .. output.Doubts.Cast<object>(),
                .. output.Results.Select(result => result.Result),
                .. output.News.Select(news => news.News),
                output.Signals,
            ];
            return string.Join('\n', decisions.OfType<object>().Select(one => JsonSerializer.Serialize(one)).Order());
        }
    }
}
