namespace ClusterDb.Replication.Tests.Fixtures;

internal static class Fuzz
{
    // MessagePack's markers of the longest arrays, strings and blobs, and the extremes of a length.
    private static readonly byte[] Nasty = [0xdd, 0xdb, 0xc6, 0xcf, 0xd3, 0xff, 0x7f, 0x00];

    public static byte[] Mutate(byte[] original, Random random)
    {
        var bytes = original.ToArray();
        var at = random.Next(bytes.Length);
        var run = bytes.AsSpan(at, Math.Min(random.Next(1, 9), bytes.Length - at));
        switch (random.Next(4))
        {
            case 0:
                return bytes[..at];
            case 1:
                run[0] ^= (byte)(1 << random.Next(8));
                break;
            case 2:
                random.NextBytes(run);
                break;
            default:
                run.Fill(0x7f);
                run[0] = Nasty[random.Next(Nasty.Length)];
                break;
        }

        return bytes;
    }
}
