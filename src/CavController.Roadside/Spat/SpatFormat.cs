using CavController.Adapters;
using CavController.Core.Control;
using CavController.Core.Intersections;
using CavController.Mqtt;

namespace CavController.Roadside.Spat;

/// <summary>The lamps' states, for a roadside unit to broadcast.</summary>
internal sealed class SpatFormat : IWireFormat
{
    public IAdapter? AdapterFor(
        Intersection intersection,
        IReadOnlyList<Intersection> served,
        AdapterOptions options
    ) =>
        options.Spat is { } spat && intersection.Signals is not null
            ? new Adapter(spat.TopicOf(intersection.Id), new(intersection, spat.Standard))
            : null;

    /// <summary>Its topic is a setting, so the embedded broker has the rule from there.</summary>
    public TopicRule? RuleFor(string topic) => null;

    /// <summary>It only writes.</summary>
    private sealed class Adapter(string topic, SpatMessage spat) : IAdapter
    {
        /// <summary>Milliseconds for which a step may come early, and still count as the next one.</summary>
        private const long Jitter = 20;

        private long dueAt;

        public IEnumerable<string> Filters => [];

        public Sender? SenderOf(Message message) => null;

        public IReadOnlyList<Input> Read(Message message, long now) => [];

        public Input? ReadOverRate(Message message, long now) => null;

        public IEnumerable<Answer> Write(Output output, IReadOnlyList<Input> inputs, long now, bool isFresh)
        {
            var isOnBeat = Math.Abs(now - dueAt) <= SpatOptions.Period + Jitter;
            if (isOnBeat && now < dueAt - Jitter)
                return [];

            dueAt = (isOnBeat ? dueAt : now) + SpatOptions.Period;
            return [new(new(topic, spat.Write(output.Lamps, now)) { AtMostOnce = true })];
        }
    }
}
