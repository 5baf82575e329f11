using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using CavController.Core.Intersections;

namespace CavController.Core.Scheduling.Search;

/// <summary>
/// Part of a problem, laid out for the search: vehicles lane by lane, 32-bit times, and separations as vectors.
/// </summary>
internal sealed class Block
{
    /// <summary>The most vehicles for which costs fit in 64 bits.</summary>
    public const int MaxVehicles = 2048;

    /// <summary>The longest stretch of time for which times fit in 32 bits.</summary>
    public const int MaxSpan = 250_000_000;

    /// <summary>2^64 over the golden ratio. Multiplying by it spreads small numbers over all the bits.</summary>
    public const ulong HashMultiplier = 0x9E3779B97F4A7C15;

    private const int IntsPerVector = 4;

    /// <summary>Separations of minutes leave room for fewer vehicles within 32 bits.</summary>
    public int Capacity => Math.Clamp(MaxSpan / Intersection.LongestSeparation, 1, MaxVehicles);

    /// <summary>Later than any entry: the time of a lane's end marker, and of a movement with nobody left.</summary>
    public const int Never = int.MaxValue / 2;

    private readonly Vector128<int>[] separations;
    private readonly Vector128<int>[] clearances;
    private readonly int[] laneStarts;
    private readonly int[] cursor;
    private readonly int[] lastOfMovement;
    private readonly ReadyTimes laneReady;
    private Vehicle[] vehicles = [];
    private Problem? problem;
    private int freeFrom;

    public Block(Intersection intersection)
    {
        Intersection = intersection;
        var movements = intersection.Movements.Count;
        Lanes = intersection.Lanes.Count;
        ReadyVectors = VectorsFor(movements);
        LabelVectors = ReadyVectors + VectorsFor(Lanes);
        separations = new Vector128<int>[movements * ReadyVectors];
        clearances = new Vector128<int>[movements * ReadyVectors];
        for (var first = 0; first < movements; first++)
        {
            var all = MemoryMarshal.Cast<Vector128<int>, int>(separations.AsSpan(first * ReadyVectors));
            var across = MemoryMarshal.Cast<Vector128<int>, int>(clearances.AsSpan(first * ReadyVectors));
            for (var second = 0; second < movements; second++)
            {
                all[second] = intersection.Separation(first, second);
                across[second] = intersection.LaneOf(first) == intersection.LaneOf(second) ? 0 : all[second];
            }
        }

        laneStarts = new int[Lanes];
        cursor = new int[Lanes];
        lastOfMovement = new int[movements];
        laneReady = new(intersection);
    }

    public Intersection Intersection { get; }

    public int Lanes { get; }

    /// <summary>
    /// A label is <see cref="LabelVectors"/> long: this many for the movements' ready times, then each lane's head.
    /// </summary>
    public int ReadyVectors { get; }

    public int LabelVectors { get; }

    /// <summary>Where the lanes' heads begin, in a label read as integers.</summary>
    public int HeadsStart => ReadyVectors * IntsPerVector;

    public int Count { get; private set; }

    public long Origin { get; private set; }

    /// <summary>The cost with every vehicle at its solo time. The search counts only what comes on top.</summary>
    public long SoloCost { get; private set; }

    /// <summary>Lane by lane, each lane closed by a marker whose solo time is <see cref="Never"/>.</summary>
    public Vehicle[] Vehicles => vehicles;

    public ReadOnlySpan<int> LaneStarts => laneStarts;

    /// <summary>Zero for independent movements, which keeps a label's entries in order of time.</summary>
    public ReadOnlySpan<Vector128<int>> SeparationsAfter(int movement) =>
        separations.AsSpan(movement * ReadyVectors, ReadyVectors);

    /// <summary>The same, toward other lanes only.</summary>
    public ReadOnlySpan<Vector128<int>> ClearancesAfter(int movement) =>
        clearances.AsSpan(movement * ReadyVectors, ReadyVectors);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int NextFree(int movement, int time) =>
        time >= freeFrom ? time : (int)(problem!.NextFree(movement, time + Origin) - Origin);

    /// <summary>What a vehicle costs on top of its solo time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long Cost(in Vehicle vehicle, int time) =>
        ((long)vehicle.Weight * (time - vehicle.Solo)) + (time <= vehicle.Deadline ? 0 : AddedPrice(vehicle, time));

    /// <param name="requests">In an order that keeps each lane's.</param>
    /// <param name="floor">When each movement may first go.</param>
    public void Load(Problem source, ReadOnlySpan<int> requests, ReadyTimes floor)
    {
        problem = source;
        Count = requests.Length;
        SoloCost = 0;
        Origin = long.MaxValue;
        Buffers.Reserve(ref vehicles, Count + Lanes);
        Array.Clear(cursor);
        foreach (var index in requests)
        {
            var request = source.Requests[index];
            cursor[Intersection.LaneOf(request.Movement)]++;
            Origin = Math.Min(Origin, Math.Max(request.Earliest, floor[request.Movement]));
        }

        freeFrom = (int)(Math.Clamp(source.FreeFrom, Origin, Origin + Never) - Origin);
        for (int lane = 0, start = 0; lane < Lanes; lane++)
        {
            var end = start + cursor[lane];
            vehicles[end] = new() { Solo = Never };
            laneStarts[lane] = cursor[lane] = start;
            start = end + 1;
        }

        Array.Fill(lastOfMovement, -1);
        foreach (var index in requests)
            vehicles[cursor[Intersection.LaneOf(source.Requests[index].Movement)]++].Request = index;
        for (var lane = 0; lane < Lanes; lane++)
            RunAlone(source, laneStarts[lane], cursor[lane], floor);
    }

    public void RankVehicles()
    {
        var places = Enumerable.Range(0, Count + Lanes).OrderBy(place => vehicles[place].Solo);
        foreach (var (rank, place) in places.Index())
            vehicles[place].Rank = rank;
    }

    /// <summary>The label with nobody gone yet, or as if those before a rank had never come.</summary>
    public void WriteRoot(Span<int> label, int firstRank)
    {
        label.Fill(Never);
        for (var lane = 0; lane < Lanes; lane++)
        {
            var head = laneStarts[lane];
            while (vehicles[head].Rank < firstRank)
                head++;
            label[HeadsStart + lane] = head;
            for (var i = head; vehicles[i].Solo != Never; i++)
                label[vehicles[i].Movement] = Math.Min(label[vehicles[i].Movement], vehicles[i].Solo);
        }
    }

    private static int VectorsFor(int integers) => (integers + IntsPerVector - 1) / IntsPerVector;

    /// <summary>Not linear in the place, or different sets of vehicles would add up to the same hash.</summary>
    private static uint KeyOf(int place) => (uint)(((ulong)(place + 1) * (ulong)(place + 7) * HashMultiplier) >> 32);

    private static long AddedPrice(in Vehicle vehicle, int time) =>
        WaitPrice.Of((long)time - vehicle.Deadline) - WaitPrice.Of(Math.Max(0, (long)vehicle.Solo - vehicle.Deadline));

    /// <summary>
    /// Fills in one lane's vehicles, with the times that they would get if the lane had the intersection to itself.
    /// </summary>
    private void RunAlone(Problem source, int start, int end, ReadyTimes floor)
    {
        laneReady.Reset();
        for (var i = start; i < end; i++)
        {
            ref var vehicle = ref vehicles[i];
            var (movement, earliest, deadline, weight) = source.Requests[vehicle.Request];
            var solo = source.NextFree(movement, Math.Max(earliest, Math.Max(floor[movement], laneReady[movement])));
            laneReady.Pass(movement, solo);
            SoloCost += source.Cost(vehicle.Request, solo);
            vehicle = new()
            {
                Request = vehicle.Request,
                Movement = movement,
                Weight = weight,
                Solo = checked((int)(solo - Origin)),
                Deadline = (int)(Math.Clamp(deadline, Origin - Never, Origin + Never) - Origin),
                NextSolo = Never,
                Previous = lastOfMovement[movement],
                Key = KeyOf(i),
            };
            if (i > start)
                vehicles[i - 1].Gap = Intersection.Separation(vehicles[i - 1].Movement, movement);
            if (vehicle.Previous >= 0)
                vehicles[vehicle.Previous].NextSolo = vehicle.Solo;
            lastOfMovement[movement] = i;
        }
    }
}
