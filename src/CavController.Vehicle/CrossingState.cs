namespace CavController.Vehicle;

public enum CrossingState
{
    /// <summary>It has no grant that it can use, and will stop at the hold line.</summary>
    Asking,
    Granted,

    /// <summary>It has given up a trip. It starts the next when the controller has confirmed that.</summary>
    Cancelling,

    /// <summary>It has left, or turned away, and waits for the controller to confirm it.</summary>
    Leaving,
    Done,
}
