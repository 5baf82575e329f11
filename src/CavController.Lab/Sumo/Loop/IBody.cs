using NetTopologySuite.Geometries;

namespace CavController.Lab.Sumo.Loop;

/// <summary>A vehicle's box on the ground. Metres.</summary>
internal interface IBody
{
    /// <summary>From the middle of its front to that of its rear.</summary>
    LineSegment Axis { get; }

    double Width { get; }
}
