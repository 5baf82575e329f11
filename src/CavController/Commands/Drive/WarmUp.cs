using System.Text;
using System.Text.Json;
using CavController.Protocol;

namespace CavController.Commands.Drive;

/// <summary>Plays one crossing on a made-up map, so that no line of a real one waits for the compiler.</summary>
internal static class WarmUp
{
    private const long Start = 1_000_000;
    private const long Period = 100;
    private const double Speed = 10;
    private const double ZoneLength = 60;

    private const string MapText = """
        {"id": "x", "confirmExit": true, "tolerance": 100, "headway": 2, "longestLead": 20, "classes": [], "conflicts": [],
         "vehicle": {"length": 5, "width": 2, "acceleration": 2, "braking": 3},
         "origin": {"latitude": 0, "longitude": 0},
         "movements": [{"id": "m", "lane": "l", "zoneLength": 60, "speed": 10, "approachSpeed": 10, "holdLine": 20,
                        "lead": 6, "path": [[0, 0], [5, 0]], "stopLine": {"distance": 1, "speed": 10}}]}
        """;

    public static void Run()
    {
        var traits = new Traits
        {
            Accelerates = true,
            ResponseTime = 0.5,
            Jerk = 2.5,
            TimingError = 0.4,
        };
        var session = new DriveSession(intersections: 1, "t", new() { Traits = traits, HasSharedClock = true });
        session.Learn(Payloads.Read<Map>(Encoding.UTF8.GetBytes(MapText))!);
        using var json = new Utf8JsonWriter(Stream.Null);

        const double MetresPerDegree = 111_320;
        const long Slot = Start + (long)(ZoneLength / Speed * 1000);
        for (var now = Start; now < Slot + 2000; now += Period)
        {
            var longitude = Speed * (now - Slot) / 1000 / MetresPerDegree;
            var line = FormattableString.Invariant(
                $$"""{"time": {{now}}, "speed": {{Speed}}, "latitude": 0, "longitude": {{longitude}}, "heading": 90, "turn": "straight"}"""
            );
            json.Reset();
            session.Answer(Encoding.UTF8.GetBytes(line), now, now).WriteTo(json);
            json.Flush();
            session.Send(now, (id, report) => session.Receive(id, AnswerTo(report, now), now));
        }

        static Command AnswerTo(Report report, long now)
        {
            Payloads.Write(report);
            var kind =
                report.Kind != ReportKind.Entry ? CommandKind.Done
                : report.Seq == 1 ? CommandKind.Advice
                : CommandKind.Grant;
            var command = new Command(report.Trip, kind, now, report.Seq, now)
            {
                EntryTime = Slot,
                Speed = Speed,
                CrossingSpeed = Speed,
                Acceleration = 1,
                Tolerance = 400,
                Echo = report.SentAt,
            };
            return Payloads.Read<Command>(Payloads.Write(command))!;
        }
    }
}
