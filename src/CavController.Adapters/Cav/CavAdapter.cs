using System.Text.Json.Nodes;
using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Mqtt;
using CavController.Protocol;

namespace CavController.Adapters.Cav;

/// <summary>Reads reports, orders and neighbours' news, and writes commands, results and our own news.</summary>
internal sealed class CavAdapter(string intersection, Links links) : IAdapter
{
    /// <summary>Room for a neighbour's longest list of the longest names.</summary>
    private const int MaxNewsBytes = 256 * 1024;

    /// <summary>
    /// An answer repeats its sender's name in a topic, and a broker closes the connection over a very long one.
    /// </summary>
    private const int LongestNameAnswered = 2 * Limits.IdLength;

    /// <summary>Rejects past this many a step are counted, but not sent.</summary>
    private const int RejectsPerStep = 500;

    private readonly Topics topics = new(intersection);

    /// <summary>What binds a vehicle goes first, in case the outbox overflows.</summary>
    private enum Rank
    {
        Binding,
        Other,
        Reject,
    }

    public IEnumerable<string> Filters =>
        [
            .. Enum.GetValues<ReportKind>().Select(kind => topics.Report(Topics.Anyone, kind)),
            topics.Order(Topics.Anyone),
            .. links.Inbound.Select(link => topics.News(link.From, Topics.ComingLeaf)).Distinct(),
            .. links.Outbound.Select(link => topics.News(link.To, Topics.RoomLeaf)).Distinct(),
        ];

    public bool IsRepeated(string filter) => filter == topics.Report(Topics.Anyone, ReportKind.Entry);

    /// <summary>Only an exit lasts. One that has cancelled may have rolled in since, and its entries are not kept.</summary>
    public Input? ReadLate(Message message, long now)
    {
        if (SenderOf(message) is null || InputOf(message, now) is not Reported { Report.Kind: ReportKind.Exit } exit)
            return null;

        // Without the time of its sending, it would count as said just now.
        return exit with
        {
            Report = exit.Report with { SentAt = exit.Report.SentAt ?? exit.Report.Time },
        };
    }

    /// <summary>A retained message may be of any age, so it is nobody's.</summary>
    public Sender? SenderOf(Message message) =>
        !message.Retained && topics.Parse(message.Topic) is { } address
            ? new(address.Group, address.Party, IsRoadUser: address.Group == Topics.Vehicles)
            : null;

    public IReadOnlyList<Input> Read(Message message, long now) => InputOf(message, now) is { } input ? [input] : [];

    public Input? ReadOverRate(Message message, long now)
    {
        var input = InputOf(message, now);
        if (input is not Reported reported)
            return input;
        var detail = $"More than {Limits.MessagesPerSecond} messages a second; the rest are dropped.";
        return new Refused(reported.Vehicle, Rejection.Of(reported.Report, Reasons.Rate, detail), now);
    }

    public IEnumerable<Answer> Write(Output output, IReadOnlyList<Input> inputs, long now, bool isFresh)
    {
        // A neighbour should hear of a vehicle before the vehicle hears of its grant, and asks there.
        foreach (var (neighbour, news) in output.News)
            yield return new(MessageOf(neighbour, news));

        var rejects = 0;
        for (var rank = Rank.Binding; rank <= Rank.Reject; rank++)
        {
            foreach (var outgoing in output.Commands)
            {
                if (RankOf(outgoing.Command.Kind) == rank && (rank != Rank.Reject || ++rejects <= RejectsPerStep))
                    yield return AnswerOf(outgoing);
            }
        }

        foreach (var (name, result) in output.Results)
            yield return new(new(topics.Result(name), Payloads.Write(result)), AnswerKind.Receipt);
    }

    public JsonNode? DecisionIn(Message sent) =>
        sent.Topic.StartsWith(Topics.Prefix, StringComparison.Ordinal)
        && sent.Topic.Split('/') is [.., Topics.Vehicles or Topics.Operators or Topics.Neighbours, _, _]
            ? JsonNode.Parse(sent.Payload)
            : null;

    private static Rank RankOf(CommandKind kind) =>
        kind switch
        {
            CommandKind.Revoke or CommandKind.Grant => Rank.Binding,
            CommandKind.Reject => Rank.Reject,
            _ => Rank.Other,
        };

    private static Input? ReadReport(string vehicle, string leaf, byte[] payload, long now)
    {
        if (Topics.KindOf(leaf) is not { } kind || vehicle.Length > LongestNameAnswered)
            return null;
        if (!ReportReader.TryRead(kind, payload, out var report, out var rejection))
            return new Refused(vehicle, rejection, now);
        if (Ids.Fault(vehicle) is { } fault)
            return new Refused(vehicle, Rejection.Of(report, Reasons.BadId, $"The vehicle's name {fault}."), now);
        return new Reported(vehicle, report, now);
    }

    private static Ordered ReadOrder(string operatorName, byte[] payload)
    {
        var order = payload.Length <= Limits.PayloadBytes ? Payloads.Read<Order>(payload) : null;
        return new(operatorName, order is not null && Ids.Fault(order.Id) is null ? order : null);
    }

    private static Heard? ReadNews(string neighbour, string leaf, byte[] payload)
    {
        if (payload.Length > MaxNewsBytes)
            return null;
        LinkNews? news = leaf == Topics.RoomLeaf ? Payloads.Read<Room>(payload) : Payloads.Read<Coming>(payload);
        return news is null ? null : new(neighbour, news);
    }

    private Input? InputOf(Message message, long now) =>
        topics.Parse(message.Topic) switch
        {
            (Topics.Vehicles, var vehicle, var leaf) => ReadReport(vehicle, leaf, message.Payload, now),
            (Topics.Operators, var name, Topics.OrderLeaf) when Ids.Fault(name) is null => ReadOrder(
                name,
                message.Payload
            ),
            (Topics.Neighbours, var neighbour, var leaf) => ReadNews(neighbour, leaf, message.Payload),
            _ => null,
        };

    private Answer AnswerOf(Outgoing outgoing)
    {
        var (vehicle, command, isNewGrant) = outgoing;
        var isRevoke = command.Kind == CommandKind.Revoke;
        var message = new Message(topics.Command(vehicle), Payloads.Write(command))
        {
            IsUrgent = isRevoke,
            IsDispensable = command.Kind == CommandKind.Advice,
        };
        return new(message, isRevoke ? AnswerKind.Stop : AnswerKind.Perishable)
        {
            Trip = command is { Kind: not CommandKind.Reject, Trip: { } trip } ? new(vehicle, trip) : null,
            IsNewGrant = isNewGrant,
        };
    }

    private Message MessageOf(string neighbour, LinkNews news)
    {
        var theirs = new Topics(neighbour);
        return news is Room room
            ? new(theirs.News(intersection, Topics.RoomLeaf), Payloads.Write(room))
            : new(theirs.News(intersection, Topics.ComingLeaf), Payloads.Write((Coming)news));
    }
}
