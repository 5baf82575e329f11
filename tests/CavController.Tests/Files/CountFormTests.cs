using CavController.Tests.Roadside;
using CavController.Tests.Support;

namespace CavController.Tests.Files;

/// <summary>Counts as counters export them. In these cases a bar ends a line.</summary>
public sealed class CountFormTests : IDisposable
{
    private static readonly string[] FourWay = ["--intersection", Samples.PathOf("config/four-way-turns.json")];

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("Time,NBL,NBL2,NEL,SWT|7:00,1,2,3,4|8:00,0,0,0,0", "NBL 1, NBL2 2, NEL 3, SWT 4")]
    [InlineData("60 Minute Counts|DATE,TIME,INTID,NBL|03/18/2025,700,1,40", "NBL 40")]
    [InlineData(
        "Time,NB Left,Southbound Thru,EB_RT,WBU|7:00-7:30,1,2,3,4|7:30 - 8:00,1,2,3,4",
        "EBR 6, NBL 2, SBT 4, WBU 8"
    )]
    [InlineData("Interval;NbLeft;NB-U-Turn|7:00-7:59 AM;5,0;1", "NBL 5, NBU 1")]
    [InlineData("Time,NBL|0700-0800,5|Total,5|Approach %,100.0", "NBL 5")]
    [InlineData("End Time,NBL|7:30,1|8:00,2|8:30,0", "NBL 3")]
    [InlineData("Date,Time,NBL|45720,0.291666667,1|45720,0.3125,2", "NBL 3")]
    [InlineData("Date,Time,NBL|18-Mar-25,7:00,1|\"March 18, 2025\",7:30,2", "NBL 3")]
    [InlineData("Date,Time,NBL|2025-03-04,7:00,1|,7:30,2", "NBL 3")]
    [InlineData(
        ",Northbound,,,From North,,|Time,Left,Thru,Peds,Right,Right on red,Total|7:00,1,2,9,3,4,7|7:30,0,0,0,0,0,0",
        "NBL 1, NBT 2, SBR 7"
    )]
    [InlineData(
        "Leg,North,,East,|Direction,Southbound,,Westbound,|Start Time,Right,App Total,Thru,Int Total|7:00,1,1,2,3|7:30,0,0,0,0",
        "SBR 1, WBT 2"
    )]
    [InlineData(
        "Time,Class,NBL|7:00,Lights,4|,Articulated Trucks,1|,Single-Unit Trucks,2|,Buses,1|,Bicycles,5|,Total,13|8:00,Lights,0|,Articulated Trucks,0|,Single-Unit Trucks,0|,Buses,0",
        "NBL 4, NBL bus 1, NBL truck 3"
    )]
    [InlineData("Class,Time,NBL|Cars,7:00,4|Cars,7:30,1|HGV,7:00,2|HGV,7:30,0", "NBL 5, NBL truck 2")]
    [InlineData(",NB,,|,Left,,|Time,Cars,Trucks,Total|7:00,1,2,3|7:30,0,0,0", "NBL 1, NBL truck 2")]
    [InlineData(
        "count_date,px,start_time,end_time,n_appr_cars_r,n_appr_truck_r,e_appr_bus_t,n_appr_peds|2025-03-04,7,2025-03-04T07:00:00,2025-03-04T08:00:00,3,2,1,9",
        "SBR 3, SBR truck 2, WBT bus 1"
    )]
    [InlineData("Time,NBL|7:00,1|7:30,2|Grand Total,3|Lights,2|Articulated Trucks,1", "NBL 3")]
    [InlineData("Time,Class,NBL|7:00-8:00,All Vehicles,100|,Heavy Trucks,5", "NBL 95, NBL truck 5")]
    [InlineData("Time,NBL Total,NBL Heavy|7:00-8:00,100,5", "NBL 95, NBL truck 5")]
    [InlineData("Time,Class,NBL|7:00-8:00,Cars & Bikes,10|,HGV,1|,,11|,% Heavy,9|,PCU,12", "NBL 10, NBL truck 1")]
    [InlineData(
        ",NE 8th St Eastbound,I-95 SB Ramp From South,Coach Rd Westbound|Time,Left,Left,Left|7:00-8:00,1,2,3",
        "EBL 1, NBL 2, WBL 3"
    )]
    [InlineData("Peak 15 min flow|Site,Time,NBL|A,7:00,1|,8:00,0", "NBL 1")]
    [InlineData(
        "Time,Movement,Volume|7:00-7:30,NBL,1|7:00-7:30,SB Thru,2|7:30-8:00,NBL,4|7:30-8:00,Total,4",
        "NBL 5, SBT 2"
    )]
    [InlineData(
        "Time;Direction;Turn;Count|7:00;NB;Left;1|;Eastbound;U-turn;2|8:00;NB;Left;0|Total;;;3",
        "EBU 2, NBL 1"
    )]
    [InlineData(
        "study_name,timestamp,classification,entry_dir_name,exit_dir_name,movement,volume"
            + "|Elm,2025-03-04T07:00:00-05:00,Light,W,E,thru,40|Elm,2025-03-04T07:00:00-05:00,SingleUnitTruck,W,E,thru,2"
            + "|Elm,2025-03-04T07:00:00-05:00,Pedestrian,N,,cw,9|Elm,2025-03-04T07:30:00-05:00,Light,S,E,right,5",
        "EBT 40, EBT truck 2, NBR 5"
    )]
    public async Task Each_form_gives_its_vehicles_in_the_hour_from_seven(string counts, string expected)
    {
        var run = await GenerateAsync(counts);

        Assert.Matches("The peak hour, from .*07:00 to .*08:00", run.Error);
        Assert.Equal(expected, Totals(run));
    }

    [Theory]
    [InlineData(5)]
    [InlineData(15)]
    [InlineData(60)]
    public async Task Vehicles_are_spread_over_the_interval_that_the_file_shows(int minutes)
    {
        var rows = Enumerable
            .Range(0, 120 / minutes)
            .Select(row => $"{TimeSpan.FromMinutes(420 + (row * minutes)):h\\:mm},{(row == 0 ? 500 : 0)}");

        var run = await GenerateAsync($"Time,NBL|{string.Join('|', rows)}");

        var last = double.Parse(run.Out.Split('\n')[^2].Split(',')[1], provider: null);
        Assert.InRange(last, minutes * 58, minutes * 60);
    }

    [Theory]
    [InlineData("Time,NBL,Peds,Weather,Other|7:00,1,2,dry,3|8:00,1,2,wet,3", "not used: \"Peds\", \"Other\".")]
    [InlineData("Time,NBL|7:00,1|8:00,1|Grand Total,2", "Left out: 1 row of totals or of people, from line 4 on.")]
    [InlineData("Time,NBL|7:00,1", "does not show how long a count is")]
    [InlineData("Time,NBL,North Left|7:00,1,2", "not clear which way the traffic is bound in \"North Left\"")]
    [InlineData("Time,NBL,NB Left|7:00,1,2", "more than one column stands for NBL")]
    [InlineData("Time,NBL,NBL trucks|7:00,5,2", "may or may not include the others")]
    [InlineData("Time,NBL|12:30,1|12:45,1|1:00,1", "counts.csv:4: this time follows a later one")]
    [InlineData("Time,NBL|7:00,1|7:00,1", "counts.csv:3: this count is given on line 2 already")]
    [InlineData("15 Minute Counts|Time,NBL|7:00,1|7:05,1", "starts less than 15 minutes after")]
    [InlineData("Time;NBL|7:00;1.000", "no mark for thousands")]
    [InlineData("Time,NBL|7:00,1|7:15,1|4:00,1", "at night or in the afternoon")]
    [InlineData("Time,NBL|7,1|8,1|9,1", "could be hours")]
    [InlineData("Time,SB Thru/Right|7:00,1", "several turns together")]
    [InlineData("Time,Class,NBL|7:00,Others,1", "is not known")]
    [InlineData("Time,NBL|7:00-7:15,1|7:15-7:15,1", "counts.csv:3:")]
    [InlineData("Date,Time,NBL|9999-12-31,23:00,1", "is no date and time")]
    public async Task What_is_left_out_assumed_or_unclear_is_said(string counts, string said) =>
        Assert.Contains(said, (await GenerateAsync(counts)).Error, StringComparison.Ordinal);

    [Theory]
    [InlineData("Time,Direction,Turn,Volume|7:00-8:00,North,Left,1", "\"North Left\" is not clearly one bound")]
    [InlineData("Time,Movement,Volume|7:00-8:00,NBL,1|7:00-8:00,NBL,2", "given on line 2 already")]
    [InlineData("Time,NBL|7:00-8:00,1", "the count has no turn \"NBR\"", "--leave-out", "NBR")]
    public async Task A_turn_that_is_unclear_repeated_or_absent_is_named(
        string counts,
        string fault,
        params string[] flags
    )
    {
        var run = await GenerateAsync(counts, flags);

        Assert.Equal(2, run.Status);
        Assert.Contains(fault, run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Diagonal_columns_at_a_crossing_of_four_legs_are_refused_by_name()
    {
        var run = await GenerateAsync("Time,NBL,EBL,NEL|7:00-8:00,1,1,1", FourWay);

        Assert.Equal(2, run.Status);
        Assert.Contains("no movement is known to be NEL", run.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(-30, "11>42 1, 21>42 2", "NB traffic is taken to come from the south-west, the leg nearest to south.")]
    [InlineData(40, "11>42 1, 21>42 2", "NB traffic is taken to come from the south-east")]
    [InlineData(50, "11>32 2, 41>32 1", "NB traffic is taken to come from the south-west")]
    [InlineData(45, "", "it is not clear from which leg")]
    public async Task At_a_skewed_junction_each_bound_comes_from_the_nearest_leg(
        int degrees,
        string expected,
        string said
    )
    {
        var map = folder.Write("map", Convert.ToHexString(Maps.Encode(Maps.Of(Maps.Crossing(degrees: degrees)))));
        await Run.OfAsync("import", map, "--out", folder["site.json"]);

        var run = await GenerateAsync("Time,NBL,WBT|7:00-8:00,1,2", "--intersection", folder["site.json"]);

        Assert.Contains(said, run.Error, StringComparison.Ordinal);
        Assert.Equal(expected, Totals(run));
    }

    private static string Totals(Run run) =>
        string.Join(
            ", ",
            run.Out.Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Skip(1)
                .CountBy(row => string.Join(' ', row.Split(',')[2..]).Trim())
                .Select(count => $"{count.Key} {count.Value}")
                .Order(StringComparer.Ordinal)
        );

    private Task<Run> GenerateAsync(string counts, params string[] flags) =>
        Run.OfAsync([
            "generate",
            "--counts",
            folder.Write("counts.csv", counts.Replace("|", "\r\n", StringComparison.Ordinal)),
            .. flags,
        ]);
}
