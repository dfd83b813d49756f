using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>Which version a read sees. The reply names it, so a transaction's first read is also its beginning.</summary>
internal readonly record struct ReadPoint
{
    private const long FirstFloor = -3;

    private ReadPoint(long value) => Value = value;

    /// <summary>The newest version after a read barrier: it holds every commit acknowledged before the call.</summary>
    public static ReadPoint Latest => new(-1);

    /// <summary>Whatever the node has applied, which may be stale.</summary>
    public static ReadPoint Local => new(-2);

    /// <summary>The version, if <see cref="IsExact"/>.</summary>
    public long Value { get; }

    public bool IsExact => Value >= 0;

    /// <summary>Whether it asks no quorum, as <see cref="Local"/> and <see cref="NotBefore"/> do.</summary>
    public bool IsLocal => Value <= Local.Value;

    /// <summary>The version of <see cref="NotBefore"/>, or null.</summary>
    public long? Floor => Value <= FirstFloor ? FirstFloor - Value : null;

    /// <summary>Whatever the node has applied, once that includes a version. It needs cluster version 2.</summary>
    public static ReadPoint NotBefore(long version) => new(FirstFloor - Math.Min(version, long.MaxValue + FirstFloor));

    public static ReadPoint At(long version)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(version);
        return new(version);
    }

    public static Format<ReadPoint> Format { get; } = new(FieldLayout.Single, (ref codec, at) =>
        codec.Int64(at.Value) is > long.MinValue and var value
            ? new(value)
            : throw new MalformedDataException("The read point is unknown."));
}
