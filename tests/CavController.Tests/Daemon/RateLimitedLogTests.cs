using CavController.Daemon.Serving;
using CavController.Protocol;
using Microsoft.Extensions.Logging;

namespace CavController.Tests.Daemon;

public class RateLimitedLogTests
{
    [Fact]
    public void A_sender_who_floods_is_named_once_a_period_even_if_its_drops_are_counted_first()
    {
        var lines = new Lines();
        var log = new RateLimitedLog(lines, "four-way", (_, _) => { });

        log.Dropped(Reasons.Rate, 400);
        log.Reject("loud", Reasons.Rate, "Too many.");
        log.Reject("loud", Reasons.Rate, "Too many.");

        Assert.Contains("from \"loud\" (rate, 401 so far)", Assert.Single(lines), StringComparison.Ordinal);
    }

    private sealed class Lines : List<string>, ILogger
    {
        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception? exception,
            Func<TState, Exception?, string> formatter
        ) => Add(formatter(state, exception));
    }
}
