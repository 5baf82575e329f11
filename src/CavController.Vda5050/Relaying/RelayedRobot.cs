using CavController.Adapters;
using CavController.Core.Control;
using CavController.Core.Control.Robots;
using CavController.Protocol;

namespace CavController.Vda5050.Relaying;

/// <summary>One robot behind the relay: what to send it, and what to tell the zones of it.</summary>
internal sealed class RelayedRobot
{
    /// <summary>
    /// A robot that has been silent for so many milliseconds is taken to have left. With a layout, its place is kept.
    /// </summary>
    private const long Gone = 60_000;

    /// <summary>Milliseconds. A robot must speak every 30 s.</summary>
    private const long Silence = 35_000;

    private readonly RelaySite site;
    private readonly TicketOffice office = new();
    private readonly Hindrance hindrance;
    private readonly CourseKeeper keeper;
    private readonly Gatekeeper gatekeeper;
    private readonly long knownSince;
    private List<(Ticket Ticket, ClaimState State)> claims = [];
    private RobotReport? report;
    private long toldVersion;
    private bool isReportNew;

    /// <param name="ledger">One with an address.</param>
    /// <param name="knownSince">On the monotonic clock.</param>
    public RelayedRobot(string name, OrderLedger ledger, SharedFloor floor, long knownSince)
    {
        Name = name;
        Ledger = ledger;
        this.knownSince = knownSince;
        site = floor.Site;
        hindrance = new(name);
        keeper = new(name, ledger, floor);
        var way = new WayAhead(name, ledger, keeper, floor);
        var cutter = new OrderCutter(name, ledger, site, way, keeper);
        gatekeeper = new(ledger, cutter, way, keeper, floor, office, hindrance);
        Courier = new(name, ledger, cutter, office, gatekeeper);
    }

    public string Name { get; }

    public OrderLedger Ledger { get; }

    public Courier Courier { get; }

    /// <inheritdoc cref="Gatekeeper.WaitsSince"/>
    public long? WaitsSince => gatekeeper.WaitsSince;

    public bool IsIdle => claims.Count + Ledger.Waiting.Count == 0 && Courier.IsIdle && keeper.Course is null;

    /// <summary>The map that it is on by its order, if that is known.</summary>
    public string? MapOnOrder => Ledger.Confirmed?.Itinerary.StopAt(report?.NextNode ?? long.MaxValue).Map;

    /// <summary>On the monotonic clock.</summary>
    private long? HeardAt => report?.Received.Monotonic;

    public bool IsPresent(long now) => now - (HeardAt ?? knownSince) < Gone;

    /// <summary>Whether it is heard at its address.</summary>
    public bool IsSpeaking(long now) => now - HeardAt < Silence && !Ledger.IsOffline;

    /// <returns>The state for the fleet manager; null if it is right as it came.</returns>
    public byte[]? Hear(RobotReport next)
    {
        // A late state changes nothing. If only such states come, the robot has restarted and lost some time.
        var isLate = report is not null && next.IsBefore(report) && next.Received.Monotonic - HeardAt < Limits.Lateness;
        if (!isLate)
        {
            report = next;
            isReportNew = true;
            if (next.ShowsOrder)
                Ledger.Hear(next);
        }

        Ledger.EndRefusals(next.Received);
        Ledger.HasNewsOfRefusals &= !next.ShowsOrder;
        return next.ShowsOrder ? FleetView.Of(next, Ledger) : null;
    }

    public void Hear(Permit permit, string zone, long time) => office.Hear(permit, zone, time);

    /// <summary>A robot that says where it is, is there, whatever else it was named for.</summary>
    public void Clear(long now) => Ledger.NoteCleared(IsLost(now));

    public void NoteMisfit(string detail, long now) =>
        hindrance.Note(Reasons.Misfit, detail, site.Zones, now + Silence);

    /// <summary>The first of the three steps of a turn. All robots take each before any takes the next.</summary>
    public void TakePlace(ClockReading now)
    {
        var hasLeft = !IsPresent(now.Monotonic) && site.Layout is null;
        if (Ledger.IsCleared || hasLeft)
            keeper.LeaveFloor();
        else
            keeper.Update(report, now);
    }

    /// <param name="mayAsk">False to spare the search for a robot that was kept waiting a moment ago.</param>
    public void MoveOn(ClockReading now, bool mayAsk, RelayOutput output)
    {
        NoteLastingTrouble(now.Monotonic);
        Courier.Pass(now, report, output);
        if (mayAsk && !Ledger.IsCleared)
            gatekeeper.AskAndRelease(now);

        // The next robot must find the floor with what this one has been let.
        TakePlace(now);
    }

    public void TellZones(long now, RelayOutput output)
    {
        TellJunctions(output);
        hindrance.TellZones(now, output);
    }

    /// <summary>The junctions that must hear of it, though it has said nothing that can be read.</summary>
    public IEnumerable<RelayZone> ZonesConcerned() =>
        site.Junctions.Where(zone =>
            zone.Watched.Contains(Name) || claims.Exists(claim => claim.Ticket.Zone == zone.Id)
        );

    private bool IsLost(long now) =>
        Ledger.IsOffline
        || now - (HeardAt ?? knownSince) > Silence
        || report is { Position: null, State.Position: not null };

    private void NoteLastingTrouble(long now)
    {
        if (!hindrance.IsDue(now))
            return;

        gatekeeper.NameWaitInQueue(now);
        var until = now + Cadence.Repeat;
        if (Ledger.Refusals is [.., var refusal] && IsPresent(now))
        {
            hindrance.Note(
                Reasons.OrderRefused,
                $"The relay has refused its order. {refusal.Detail}",
                site.Zones,
                until
            );
        }
        else if (Ledger.UnderWay is { } ignored && ignored.IsIgnoredBy(report) && !Ledger.IsOutOfReach)
        {
            var detail = $"It neither takes nor rejects order {Ids.Quote(ignored.Dispatch.Ids.Fleet.OrderId!)}.";
            hindrance.Note(Reasons.OrderRefused, detail, site.Zones, now + Silence);
        }
        else if (IsLost(now) && keeper.IsInTheWay(now))
        {
            var detail = "It no longer says where it is, so its place is kept. Clear it once it is taken away.";
            hindrance.Note(Reasons.Offline, detail, [site.ZoneNearest(keeper.Course!.Place)], until);
        }
        else if (report is { UnknownMap: { } map } && IsPresent(now))
        {
            var detail =
                $"No zone lies on its map {Ids.Quote(map)}, so it is taken to be on theirs. "
                + "Give that name to import as a --map-alias, or list it under Relay:OtherMaps.";
            hindrance.Note(Reasons.Misfit, detail, [site.ZoneNearest(keeper.Course?.Place)], until);
        }
    }

    /// <summary>A claim that changes between two states is shown with the earlier one.</summary>
    private void TellJunctions(RelayOutput output)
    {
        var mayHaveChanged = isReportNew || toldVersion != Ledger.Version || claims.Count + office.Open.Count > 0;
        if (report is null || !mayHaveChanged)
            return;

        toldVersion = Ledger.Version;
        var sightings = new ZoneSightings(Name, Ledger, office, report);
        var before = claims;
        claims = sightings.Claims();
        office.KeepAnswersTo(claims.Select(claim => claim.Ticket));
        if (!isReportNew && claims.SequenceEqual(before))
            return;

        var changed = claims.Except(before).Concat(before.Except(claims)).Select(claim => claim.Ticket.Zone).ToList();
        var concerned = isReportNew ? ZonesConcerned().Union(site.Junctions.Where(IsNear)) : [];
        foreach (var zone in concerned.Union(site.Junctions.Where(zone => changed.Contains(zone.Id))))
            output.Inputs.Add((zone.Id, sightings.Of(zone, claims)));
        isReportNew = false;

        bool IsNear(RelayZone zone) => report.State.Position is { } position && zone.IsNear(position);
    }
}
