namespace CavController.Vda5050.Relaying;

/// <summary>
/// The one rule that keeps bodies apart outside the junctions: a robot is not let over floor that another is on, or may
/// come onto, unless it follows that one in a straight line. All else in this folder only keeps robots from deadlock.
/// </summary>
internal static class Contact
{
    /// <param name="sweep">The floor that the robot would be let over.</param>
    public static bool MayHappen(Course own, IReadOnlyList<Piece> sweep, Course other)
    {
        // One that is behind gets beyond the robot only as that leaves, and keeps its own distance.
        var isFollower = other.IsBehind(own);
        var ownFloor = other.IsDriving || other.HasWayLeft ? sweep : [.. sweep.Where(piece => !piece.IsAvoidable)];
        return other
            .FloorBefore(own)
            .Any(theirs => ownFloor.Any(piece => piece.Touches(theirs) && !IsInFile(piece, theirs)));

        bool IsInFile(Piece ours, Piece theirs) =>
            (ours.IsStraight || isFollower) && ours.Shape.IsInLineWith(theirs.Shape);
    }

    /// <summary>
    /// Whether another stands ahead on a robot's way, so that the robot would come to stand behind it.
    /// </summary>
    public static bool IsStalledAhead(Course own, IReadOnlyList<Piece> sweep, Course other) =>
        !other.IsDriving
        && sweep.Any(piece => piece.Touches(other.BodyPiece) && piece.Shape.IsInLineWith(other.Body))
        && !other.IsBehind(own);
}
