namespace ClusterDb;

/// <summary>A version that stays readable, under a name, until it is dropped.</summary>
public sealed record Checkpoint
{
    internal Checkpoint(string name, long version, DateTimeOffset createdAt) =>
        (Name, Version, CreatedAt) = (name, version, createdAt);

    /// <summary>Its name.</summary>
    public string Name { get; }

    /// <summary>The version to read as of.</summary>
    public long Version { get; }

    /// <summary>When it was made, in UTC by the leader's clock.</summary>
    public DateTimeOffset CreatedAt { get; }

    /// <summary>Reads a row of <see cref="SystemTables.Checkpoints"/>, whose own version is the checkpoint's.</summary>
    internal static Checkpoint Read(ReadOnlySpan<byte> key, long version, ReadOnlySpan<byte> value)
    {
        ByteReader name = new(key), time = new(value);
        var createdAt = new DateTimeOffset(time.ReadNumber(DateTime.MaxValue.Ticks), TimeSpan.Zero);
        return new(NameKey.Checkpoint.Read(ref name), version, createdAt);
    }
}
