using CavController.Daemon.Serving;
using CavController.Protocol;

namespace CavController.Tests.Daemon;

public class DuplicateControllerTests
{
    private static readonly ControllerIdentity Own = new("mine", StartedAt: 1000, Connection: 1, ConnectedAt: 50_000);

    [Theory]
    [InlineData("mine", 500, 10_000, false, false, false)]
    [InlineData("other", 500, 10_000, false, true, true)]
    [InlineData("other", 2000, 49_900, false, false, false)]
    [InlineData("other", 2000, 49_900, true, false, true)]
    [InlineData("other", 2000, 10_000, false, false, true)]
    public void The_status_found_shows_whether_to_wait_and_whether_another_has_served(
        string journal,
        long startedAt,
        long connectedAt,
        bool served,
        bool waits,
        bool anotherServed
    ) =>
        Assert.Equal(
            new(StandsDown: false, waits, anotherServed),
            new DuplicateControllerCheck(quietTime: 1250).Judge(
                Own,
                new(ControllerState.Offline) { Controller = new(journal, startedAt, 1, connectedAt, served) }
            )
        );
}
