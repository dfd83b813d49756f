using ClusterDb.Model;

namespace ClusterDb;

/// <summary>A version that stays readable, under a name, until it is dropped.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Version">The version to read as of.</param>
/// <param name="CreatedAt">When it was made, in UTC by the leader's clock.</param>
public sealed record Checkpoint(string Name, long Version, DateTime CreatedAt)
{
    /// <summary>Reads a row of <see cref="SystemTables.Checkpoints"/>, whose own version is the checkpoint's.</summary>
    internal static Checkpoint Read(ReadOnlySpan<byte> key, long version, ReadOnlySpan<byte> value)
    {
        ByteReader name = new(key), time = new(value);
        return new(
            NameKey.Checkpoint.Read(ref name), version, new DateTime(time.ReadNumber(DateTime.MaxValue.Ticks), DateTimeKind.Utc));
    }
}
