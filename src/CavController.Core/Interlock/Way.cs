using CavController.Core.Intersections;

namespace CavController.Core.Interlock;

/// <summary>The three rights of way that the interlock gives.</summary>
internal enum HoldKind
{
    /// <summary>An entry time, which the vehicle keeps.</summary>
    Slot,

    /// <summary>A path, from now until the road user has left. It keeps no time.</summary>
    Zone,

    /// <summary>All movements of a signal group, for whoever comes.</summary>
    Green,
}

/// <summary>The ground that a hold covers: one road user's passage, or a signal group's movements.</summary>
/// <param name="Passage">Of no meaning for a signal group.</param>
/// <param name="Group">Null for a road user.</param>
internal readonly record struct Way(Passage Passage, int? Group = null)
{
    public HoldKind Kind
    {
        get
        {
            if (Group is not null)
                return HoldKind.Green;
            return Passage.Promise == Promise.PathAndTime ? HoldKind.Slot : HoldKind.Zone;
        }
    }

    /// <summary>A road user whose path is unknown may take any movement.</summary>
    public bool IsUnknown => Passage.Promise == Promise.Nothing;

    public static Way OfGroup(int group) => new(default, group);
}
