namespace ClusterDb.Chaos.Workloads;

/// <summary>A row that is only there to take room. No compression shrinks it.</summary>
internal sealed record Ballast([property: Key] long Key, byte[] Bytes)
{
    public static Ballast Of(long key, int length, Random random)
    {
        var bytes = new byte[length];
        random.NextBytes(bytes);
        return new Ballast(key, bytes);
    }
}
