namespace CavController.Lab.Sumo.Loop;

/// <summary>
/// Who can see whom. A vehicle looks all round from the two corners of its front, as far as its range, and through no
/// other vehicle. It sees another if it sees one of its corners. Metres.
/// </summary>
internal sealed class Sight
{
    public const double Range = 100;

    /// <summary>Sensors and what they can make out lie this share of the half width from a body's middle.</summary>
    private const double Inset = 0.9;

    private readonly List<Box> boxes = [];
    private IEnumerable<IBody> bodies = [];

    /// <summary>Whoever hid the last one is the likeliest to hide the next.</summary>
    private int lastScreen;

    /// <summary>Call it once a step.</summary>
    public void Survey(IEnumerable<IBody> onTheRoad)
    {
        bodies = onTheRoad;
        boxes.Clear();
    }

    public bool Shows(IBody target, IBody to)
    {
        if (boxes.Count == 0)
            boxes.AddRange(bodies.Select(body => new Box(body)));

        var (viewer, seen) = (new Box(to), new Box(target));
        foreach (var eye in (ReadOnlySpan<Point>)[viewer.At(along: 0, Inset), viewer.At(along: 0, -Inset)])
        {
            ReadOnlySpan<Point> corners =
            [
                seen.At(1, Inset),
                seen.At(1, -Inset),
                seen.At(0, Inset),
                seen.At(0, -Inset),
            ];
            foreach (var corner in corners)
            {
                if (double.Hypot(corner.X - eye.X, corner.Y - eye.Y) <= Range && IsClear(eye, corner, to, target))
                    return true;
            }
        }

        return false;
    }

    private bool IsClear(Point from, Point to, IBody viewer, IBody target)
    {
        for (var count = 0; count < boxes.Count; count++)
        {
            var index = (lastScreen + count) % boxes.Count;
            var box = boxes[index];
            if (box.Body != viewer && box.Body != target && box.Cuts(from, to))
            {
                lastScreen = index;
                return false;
            }
        }

        return true;
    }

    private readonly record struct Point(double X, double Y);

    private readonly struct Box
    {
        private readonly Point front;

        /// <summary>From its front to its rear, and from its middle to one side.</summary>
        private readonly Point back;

        /// <inheritdoc cref="back"/>
        private readonly Point side;

        public Box(IBody body)
        {
            var axis = body.Axis;
            var share = body.Width / 2 / axis.Length;
            Body = body;
            front = new(axis.P0.X, axis.P0.Y);
            back = new(axis.P1.X - front.X, axis.P1.Y - front.Y);
            side = new(-back.Y * share, back.X * share);
        }

        public IBody Body { get; }

        /// <param name="along">From 0 at its front to 1 at its rear.</param>
        /// <param name="across">From -1 at one side to 1 at the other.</param>
        public Point At(double along, double across) =>
            new(front.X + (along * back.X) + (across * side.X), front.Y + (along * back.Y) + (across * side.Y));

        /// <summary>Narrows the line down to its part between front and rear, and then to that between the sides.</summary>
        public bool Cuts(Point from, Point to)
        {
            var (start, end) = (0.0, 1.0);
            return Narrow(Measure(from, side), Measure(to, side), least: -1)
                && Narrow(Measure(from, back), Measure(to, back), least: 0);

            bool Narrow(double atFrom, double atTo, double least)
            {
                if (Math.Max(atFrom, atTo) < least || Math.Min(atFrom, atTo) > 1)
                    return false;
                if (atFrom == atTo)
                    return true;
                var (one, other) = ((least - atFrom) / (atTo - atFrom), (1 - atFrom) / (atTo - atFrom));
                (start, end) = (Math.Max(start, Math.Min(one, other)), Math.Min(end, Math.Max(one, other)));
                return start <= end;
            }
        }

        /// <summary>How far a point lies from its front in one direction, in that direction's lengths.</summary>
        private double Measure(Point point, Point direction) =>
            (((point.X - front.X) * direction.X) + ((point.Y - front.Y) * direction.Y))
            / ((direction.X * direction.X) + (direction.Y * direction.Y));
    }
}
