namespace CavController.Protocol;

/// <summary>What a signal group's lamps show.</summary>
public enum Aspect
{
    Red,
    Amber,
    Green,

    /// <summary>Go, but give way.</summary>
    Yield,

    /// <summary>The lamps are out. Only a cabinet says this.</summary>
    Dark,
}

public static class Aspects
{
    public static bool MeansGo(this Aspect aspect) => aspect is Aspect.Green or Aspect.Yield;
}
