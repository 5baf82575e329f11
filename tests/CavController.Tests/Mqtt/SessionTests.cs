using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using CavController.Mqtt;
using CavController.Tests.Support;

namespace CavController.Tests.Mqtt;

[MostlyWaits]
public sealed class SessionTests : IDisposable
{
    private readonly Site site = new();
    private readonly ConcurrentQueue<Message> heard = [];

    private static CancellationToken Cancel => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Held_acknowledgements_do_not_stall_a_broker_that_is_set_to_one_message_in_flight()
    {
        await site.RestartMosquittoAsync(
            $"listener {site.Port} 127.0.0.1\nallow_anonymous true\nmax_inflight_messages 1\n"
        );
        await using var session = await OpenAsync("one");
        session.IsFlushedOften = true;
        using var probe = await site.ProbeAsync();
        for (var i = 0; i < 300; i++)
            await probe.PublishAsync($"t/{i}", "x");
        await Eventually.TrueAsync(() => heard.Count == 300, () => $"more than {heard.Count} messages");
        Assert.Equal(Enumerable.Range(0, 300).Select(i => $"t/{i}"), heard.Select(message => message.Topic));
    }

    [Fact]
    public async Task Leaving_sends_what_is_queued_and_no_last_will_but_a_takeover_sends_the_will()
    {
        await site.RestartMosquittoAsync();
        using var probe = await site.ProbeAsync();
        var large = new byte[1 << 20];
        await using (var leaving = await OpenAsync("leaving"))
        {
            _ = Enumerable
                .Range(0, 100)
                .Select(i => leaving.Queue(new($"t/{i}", i == 0 ? large : [1], Retained: true)))
                .ToList();
        }
        await using var ousted = await OpenAsync("ousted");
        await using var successor = await OpenAsync("ousted");
        await ousted.Closed.WaitAsync(Eventually.Patience, TestContext.Current.CancellationToken);
        Assert.False(await ousted.Post(new("t/late", [])));
        await Eventually.TrueAsync(() => probe.Heard.Count > 100, () => "the last will");
        Assert.Equal(
            [.. Enumerable.Range(0, 100).Select(i => $"t/{i}"), "will/ousted"],
            probe.Heard.Select(message => message.Topic)
        );
    }

    [Fact]
    public async Task A_bad_topic_or_a_failing_handler_costs_one_message_and_not_the_connection()
    {
        await site.RestartMosquittoAsync();
        await using var session = await OpenAsync("one", message =>
            heard.Enqueue(message.Topic == "t/good" ? message : throw new FormatException())
        );
        foreach (var topic in new[] { "", "t/+", "t/#", "t/\0", new string('x', 70_000) })
            Assert.False(await session.Post(new(topic, [])));
        Assert.True(await session.Post(new("t/bad", [])));
        Assert.True(await session.Post(new("t/good", [])));
        await Eventually.TrueAsync(() => !heard.IsEmpty, () => "the good message");
    }

    [Fact]
    public async Task An_urgent_message_goes_first_and_only_it_or_a_retained_one_may_be_old()
    {
        await site.RestartMosquittoAsync();
        await using var session = await OpenAsync("one");
        Task<bool>[] deliveries =
        [
            session.Queue(new("t/old", []), age: 1001),
            session.Queue(new("t/retained", [1], Retained: true), age: 5000),
            session.Queue(new("t/urgent", []) { IsUrgent = true }, age: 5000),
            session.Post(new("t/new", [])),
        ];
        Assert.Equal([false, true, true, true], (await Task.WhenAll(deliveries)).ToList());
        await Eventually.TrueAsync(() => heard.Count == 3, () => "three messages");
        Assert.Equal(["t/urgent", "t/retained", "t/new"], heard.Select(message => message.Topic));
    }

    [Fact]
    public async Task An_idle_session_outlasts_its_keep_alive_and_ends_when_the_broker_freezes()
    {
        await site.RestartMosquittoAsync();
        await using var session = await OpenAsync("one");
        await Task.Delay(8000, TestContext.Current.CancellationToken);
        Assert.True(await session.Post(new("t/1", [])));
        await site.SignalMosquittoAsync("STOP");
        Assert.Equal(
            "the broker stopped answering",
            await session.Closed.WaitAsync(Eventually.Patience, TestContext.Current.CancellationToken)
        );
    }

    [Fact]
    public async Task A_shorter_keep_alive_that_the_broker_sets_is_kept()
    {
        using var listener = new TcpListener(IPAddress.Loopback, site.Port);
        listener.Start();
        var opening = Session.OpenAsync(new($"mqtt://127.0.0.1:{site.Port}"), new("one", []), heard.Enqueue, Cancel);
        using var client = await listener.AcceptSocketAsync(Cancel);
        var buffer = new byte[256];
        await client.ReceiveAsync(buffer, Cancel);

        // A CONNACK of version 5 with a Server Keep Alive of one second, and the answer to a ping.
        byte[] accepted = [0x20, 6, 0, 0, 3, 0x13, 0, 1];
        byte[] pingAnswer = [0xD0, 0];
        await client.SendAsync(accepted, Cancel);
        var session = await opening;
        var pings = 0;
        for (var until = Task.Delay(6000, Cancel); !until.IsCompleted; pings++)
        {
            await client.ReceiveAsync(buffer, Cancel);
            await client.SendAsync(pingAnswer, Cancel);
        }

        // By its own keep-alive there would have been two or three.
        Assert.InRange(pings, 4, 10);
        client.Close();
        await session.DisposeAsync();
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task A_broker_that_hangs_up_as_it_starts_is_not_taken_for_an_old_one(int hangUps)
    {
        await site.RestartMosquittoAsync();
        using var proxy = new TcpListener(IPAddress.Loopback, Ports.Next());
        proxy.Start();
        _ = ForwardAsync();

        await using var session = await Session.OpenAsync(
            new($"mqtt://{proxy.LocalEndpoint}"),
            new("one", []),
            heard.Enqueue,
            Cancel
        );

        Assert.True(session.IsVersion5);

        async Task ForwardAsync()
        {
            for (var count = 0; ; count++)
            {
                var client = site.Keep(await proxy.AcceptTcpClientAsync(Cancel));
                if (count < hangUps)
                    client.Close();
                else
                    _ = JoinAsync(client, site.Keep(new TcpClient("127.0.0.1", site.Port)));
            }
        }

        static async Task JoinAsync(TcpClient one, TcpClient other)
        {
            await Task.WhenAny(
                one.GetStream().CopyToAsync(other.GetStream(), Cancel),
                other.GetStream().CopyToAsync(one.GetStream(), Cancel)
            );
            one.Close();
            other.Close();
        }
    }

    public void Dispose() => site.Dispose();

    private Task<Session> OpenAsync(string name, Action<Message>? received = null) =>
        Session.OpenAsync(
            new($"mqtt://127.0.0.1:{site.Port}"),
            name,
            ["t/#"],
            received ?? heard.Enqueue,
            new($"will/{name}", [1]),
            TestContext.Current.CancellationToken
        );
}
