using System.Security.Cryptography;
using CavController.Daemon.Embedded;
using CavController.Lab.Files;
using CavController.Tests.Support;
using Microsoft.Extensions.Logging;

namespace CavController.Tests.Daemon;

public sealed class RevocationTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_list_withdraws_what_it_names_and_all_that_a_withdrawn_authority_has_issued()
    {
        var root = new Authority(folder);
        var (depot, yard) = (new Authority(folder, "depot", root), new Authority(folder, "yard"));
        var (car, van, truck) = (root.Issue("car"), root.Issue("van"), depot.Issue("truck"));
        var lists = yard.ListOfWithdrawn(car) + root.ListOfWithdrawn(van, depot.Certificate) + depot.ListOfWithdrawn();
        var options = new EmbeddedOptions(new(0, 0))
        {
            ClientAuthorities = [root.Certificate],
            Revoked = RevocationList.Parse(new("crl.pem", lists)),
        };

        Assert.Null(new Admission("car", [car], PasswordEntry: null).FaultUnder(options));
        Assert.Equal(
            "its certificate is revoked",
            new Admission("van", [van], PasswordEntry: null).FaultUnder(options)
        );
        Assert.Equal(
            "its certificate is revoked",
            new Admission("truck", [truck, depot.Certificate], PasswordEntry: null).FaultUnder(options)
        );
    }

    [Fact]
    public void A_certificate_of_an_authority_that_is_no_longer_trusted_is_not_let_in()
    {
        var car = new Authority(folder, "old").Issue("car");
        var options = new EmbeddedOptions(new(0, 0)) { ClientAuthorities = [new Authority(folder).Certificate] };

        Assert.Contains(
            "authority",
            new Admission("car", [car], PasswordEntry: null).FaultUnder(options),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_file_that_is_empty_cut_short_or_no_list_is_refused()
    {
        var root = new Authority(folder);
        var list = root.ListOfWithdrawn(root.Issue("car"));
        string[] texts =
        [
            "",
            root.Certificate.ExportCertificatePem(),
            list + list[..^40],
            PemEncoding.WriteString("X509 CRL", [0x30, 3, 2, 1, 0]),
        ];

        Assert.All(texts, text => Assert.Throws<InputException>(() => RevocationList.Parse(new("crl.pem", text))));
    }

    [Fact]
    public void Refusals_are_logged_at_a_bounded_rate_and_the_rest_are_counted()
    {
        var (time, logger) = (new ManualTime(), new Lines());
        var log = new RefusalLog(logger, time);

        for (var i = 0; i < 1000; i++)
            log.Write($"Client {i / 2} is refused.");
        Assert.Equal(RefusalLog.LinesPerPeriod, logger.Written.Distinct().Count());
        time.Pass(RefusalLog.Period);
        log.Write("One more.");

        Assert.Equal(
            ["broker: Refusals that were not logged: 980.", "broker: One more."],
            logger.Written[RefusalLog.LinesPerPeriod..]
        );
    }

    private sealed class Lines : ILogger
    {
        public List<string> Written { get; } = [];

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception? exception,
            Func<TState, Exception?, string> formatter
        ) => Written.Add(formatter(state, exception));
    }
}
