namespace CavController.Protocol;

public enum OrderAction
{
    /// <summary>A vehicle that the status names is not in the conflict zone: wait for it no longer.</summary>
    Clear,

    /// <summary>Give no new grants. Those already given stand.</summary>
    Pause,
    Resume,

    /// <summary>Revoke the movement's grants, and give it no new ones.</summary>
    Close,
    Open,
}

/// <summary>A message from an operator.</summary>
/// <param name="Id">Chosen by the sender. An order that arrives twice is carried out once.</param>
/// <param name="Time">When it was given. An order that arrives late is refused.</param>
public sealed record Order(string Id, OrderAction Action, long Time, string? Vehicle = null, string? Movement = null);

/// <summary>The controller's answer to an <see cref="Order"/>.</summary>
public sealed record OrderResult(bool Done, string Detail, string? Id = null);
