using System.Runtime.CompilerServices;
using CavController.Lab.Files;
using CavController.Lab.Solving;

// Release 0.1.0 had these types in this assembly. Programs that were built against it still find them.
[assembly: TypeForwardedTo(typeof(Doubts))]
[assembly: TypeForwardedTo(typeof(Faults))]
[assembly: TypeForwardedTo(typeof(GuardedSolver))]
[assembly: TypeForwardedTo(typeof(InputException))]
[assembly: TypeForwardedTo(typeof(IntersectionFile))]
[assembly: TypeForwardedTo(typeof(IntersectionWriter))]
[assembly: TypeForwardedTo(typeof(JsonItem))]
[assembly: TypeForwardedTo(typeof(SolverKind))]
[assembly: TypeForwardedTo(typeof(Solvers))]
[assembly: TypeForwardedTo(typeof(Spelling))]
[assembly: TypeForwardedTo(typeof(TextFile))]
