using System.Reflection;
using CavController.Core.Scheduling;
using CavController.Lab.Files;

namespace CavController.Lab.Planners;

/// <summary>Loads a researcher's <see cref="ISolver"/> from the class library that it was built into.</summary>
internal static class SolverAssembly
{
    /// <summary>"dotnet planner.dll" is a command.</summary>
    public static bool IsOne(string name) =>
        name.EndsWith(".dll", StringComparison.OrdinalIgnoreCase)
        && (File.Exists(name) || !name.Contains(' ', StringComparison.Ordinal));

    /// <returns>What makes a new solver.</returns>
    /// <exception cref="InputException">It has no such class, or several.</exception>
    public static Func<ISolver> Load(string path)
    {
        var solvers = TypesIn(path).Where(type => type.IsAssignableTo(typeof(ISolver)) && !type.IsAbstract).ToList();
        if (solvers is not [var solver] || solver.GetConstructor([]) is not { } constructor)
        {
            throw new InputException(
                $"--planner: {path} must have one public class that is an ISolver, with a constructor that takes "
                    + $"nothing. It has {(solvers.Count == 0 ? "none" : string.Join(", ", solvers))}."
            );
        }

        return () =>
        {
            try
            {
                return (ISolver)constructor.Invoke([]);
            }
            catch (TargetInvocationException error)
            {
                throw new SolverException($"The planner failed to start: {error.InnerException?.Message}", error);
            }
        };
    }

    private static Type[] TypesIn(string path)
    {
        try
        {
            return Assembly.LoadFrom(Path.GetFullPath(path)).GetExportedTypes();
        }
        catch (Exception error) when (error is IOException or BadImageFormatException or TypeLoadException)
        {
            throw new InputException($"--planner: {path} cannot be loaded. {error.Message.Trim()}");
        }
    }
}
