using CavController.Core.Control;
using Mono.Cecil;
using Mono.Cecil.Cil;

namespace CavController.Tests.Architecture;

/// <summary>Who calls what in the compiled Core. A folder is named by its namespace, such as Control.Planning.</summary>
internal static class CoreCalls
{
    private const string Root = "CavController.Core.";

    private static readonly string[] KeepersOfState =
    [
        "Trip",
        "Lamp",
        "GroupLamp",
        "QueueTracker",
        "Contact",
        "Lane",
        "ChangeLog",
        "Interlocking",
        "Gates",
    ];

    private static readonly List<MethodDefinition> Methods =
    [
        .. ModuleDefinition
            .ReadModule(typeof(Controller).Assembly.Location)
            .GetTypes()
            .SelectMany(type => type.Methods)
            .Where(method => method.HasBody),
    ];

    public static IEnumerable<string> FoldersThatMake(Type record) =>
        Methods
            .Where(method =>
                CalledBy(method)
                    .Any(called =>
                        called.DeclaringType.FullName == record.FullName && called.Name is ".ctor" or "<Clone>$"
                    )
            )
            .Select(FolderOf)
            .Distinct()
            .Order(StringComparer.Ordinal);

    /// <returns>The methods outside the folder that it calls, and that in the end write a field of a keeper of state.</returns>
    public static List<string> ChangersOfStateCalledFrom(string folder)
    {
        var changers = Methods.Where(WritesState).Select(NameOf).ToHashSet();
        for (var known = 0; known < changers.Count; )
        {
            known = changers.Count;
            changers.UnionWith([
                .. Methods.Where(method => CalledBy(method).Select(NameOf).Any(changers.Contains)).Select(NameOf),
            ]);
        }

        var inside = Methods.Where(method => FolderOf(method).StartsWith(folder, StringComparison.Ordinal)).ToList();
        return [.. inside.SelectMany(CalledBy).Select(NameOf).Where(changers.Contains).Except(inside.Select(NameOf))];
    }

    private static bool WritesState(MethodDefinition method) =>
        !method.IsConstructor
        && method.Body.Instructions.Any(step =>
            step.OpCode == OpCodes.Stfld && KeepersOfState.Contains(((FieldReference)step.Operand).DeclaringType.Name)
        );

    private static IEnumerable<MethodReference> CalledBy(MethodDefinition method) =>
        method.Body.Instructions.Select(step => step.Operand).OfType<MethodReference>();

    private static string NameOf(MethodReference method) => $"{Outermost(method.DeclaringType).Name}.{method.Name}";

    private static string FolderOf(MethodDefinition method) =>
        Outermost(method.DeclaringType).Namespace.Replace(Root, "", StringComparison.Ordinal);

    private static TypeReference Outermost(TypeReference type) =>
        type.DeclaringType is { } outer ? Outermost(outer) : type;
}
