using System.ComponentModel;
using CavController.Lab.Studies;
using CavController.Lab.Sumo.Study;

namespace CavController.Lab.Charts;

[EditorBrowsable(EditorBrowsableState.Never)]
public static class SimulationCharts
{
    public static void Save(IReadOnlyList<RunResult> results, string directory)
    {
        var charts = new StudyCharts(Comparison.Of(results));
        Keep("delays.png", charts.DelayOfEachTrip());
        if (charts.HasShares)
            Keep("connected-sweep.png", charts.DelayByShare());
        if (charts.HasScales)
            Keep("demand-sweep.png", charts.DelayByDemand());

        void Keep(string name, byte[] picture) => File.WriteAllBytes(Path.Combine(directory, name), picture);
    }
}
