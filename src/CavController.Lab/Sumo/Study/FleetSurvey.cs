using CavController.Core.Intersections;
using CavController.Lab.Files;
using CavController.Lab.Sumo.Loop;
using CavController.Lab.Sumo.Maps;
using CavController.Lab.Sumo.Traci;
using CavController.Lab.Traffic;

namespace CavController.Lab.Sumo.Study;

/// <summary>Has SUMO load a scenario, which shows at once whether it can, and asks it what the vehicles are like.</summary>
internal static class FleetSurvey
{
    /// <summary>
    /// The commonest vehicle type is the usual vehicle. The others become classes, so that the leads allow for them.
    /// </summary>
    /// <exception cref="InputException">SUMO refuses the scenario.</exception>
    public static ImportOptions Of(SumoScenario scenario, int margin)
    {
        var name = $"survey-{Path.GetRandomFileName()}";
        var files = RunFiles.Unseen(scenario, name);
        string[] loadsAllRoutes = ["--route-steps", "0"];
        try
        {
            var options = SumoProcess.Drive(scenario.Arguments(files, scale: 1, loadsAllRoutes), Ask);
            return options with { Margin = margin };
        }
        catch (SumoException error)
        {
            throw new InputException($"SUMO cannot load the scenario. {error.Message}");
        }

        ImportOptions Ask(TraciClient traci)
        {
            var known = traci.Get<string[]>(Domain.VehicleType, "", Variable.Ids);
            var types = scenario
                .TypeUse.Where(use => known.Contains(use.Key))
                .OrderByDescending(use => use.Value)
                .Select(use => use.Key)
                .DefaultIfEmpty(SumoScenario.DefaultType)
                .ToList();
            var traits = types.ConvertAll(type => SumoBody.TraitsOf(traci, Domain.VehicleType, type));
            var usual = scenario.Population.HasRealDrives ? SimulatedDrive.FittedTo(traits[0]) : traits[0];
            var reactionTime = types.Max(type => traci.Get<double>(Domain.VehicleType, type, Variable.ReactionTime));
            var gap = traci.Get<double>(Domain.VehicleType, types[0], Variable.MinGap);
            var classes = types.Zip(traits, (type, own) => new VehicleClass(JunctionImport.Shortened(type), own));
            return new(usual with { MaxSpeed = null }, new(reactionTime, gap))
            {
                Classes = [.. classes.Skip(1).Take(VehicleClass.MaxClasses)],
                Fleet = [.. types.SelectMany(scenario.Types.MembersOf).Distinct().Where(known.Contains).Select(BodyOf)],

                // SUMO's own controls do, and the comparison is of like with like.
                KeepsNetworkSpeeds = true,
            };

            DesignVehicle BodyOf(string type)
            {
                var values = traci.Get(
                    Domain.VehicleType,
                    type,
                    [Variable.VehicleClass, Variable.Length, Variable.Width]
                );
                var namedAs = types.Where(named => scenario.Types.MembersOf(named).Contains(type));
                return new((string)values[0], (double)values[1], (double)values[2])
                {
                    Turns = scenario.Turns.Of(namedAs),
                };
            }
        }
    }
}
