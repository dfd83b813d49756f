using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>Which version a read sees. The reply names it, so a transaction's first read is also its beginning.</summary>
internal readonly record struct ReadPoint
{
    private ReadPoint(long value) => Value = value;

    /// <summary>The newest version after a read barrier: it holds every commit acknowledged before the call.</summary>
    public static ReadPoint Latest => new(-1);

    /// <summary>Whatever the node has applied, which may be stale.</summary>
    public static ReadPoint Local => new(-2);

    /// <summary>The version, if <see cref="IsExact"/>.</summary>
    public long Value { get; }

    public bool IsExact => Value >= 0;

    public static ReadPoint At(long version)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(version);
        return new(version);
    }

    public static Format<ReadPoint> Format { get; } = new(FieldLayout.Single, (ref codec, at) =>
        codec.Int64(at.Value) is >= -2 and var value
            ? new(value)
            : throw new MalformedDataException("The read point is unknown."));
}
