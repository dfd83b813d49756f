namespace ClusterDb.Storage.Tests;

/// <summary>Runs a randomized test once for each of a fixed run of seeds, and names the seed that fails.</summary>
internal static class Seeded
{
    /// <summary>Set CLUSTERDB_TEST_SEED to start the run elsewhere.</summary>
    private static readonly int First = int.TryParse(Environment.GetEnvironmentVariable("CLUSTERDB_TEST_SEED"), out var seed)
        ? seed
        : 1;

    public static void Run(int seeds, Action<Random> test)
    {
        TestContext.Current.TestOutputHelper?.WriteLine($"Seeds {First} to {First + seeds - 1}");
        for (var seed = First; seed < First + seeds; seed++)
        {
            try
            {
                test(new Random(seed));
            }
            catch (Exception error)
            {
                throw new InvalidOperationException($"Failed with CLUSTERDB_TEST_SEED={seed}", error);
            }
        }
    }

    public static T Pick<T>(this Random random, params IReadOnlyList<T> items) => items[random.Next(items.Count)];

    public static bool OneIn(this Random random, int count) => random.Next(count) == 0;

    public static byte[] Bytes(this Random random, int count)
    {
        var bytes = new byte[count];
        random.NextBytes(bytes);
        return bytes;
    }

    /// <summary>Spoils valid input in the ways that trouble decoders: flips, cuts, and headers that promise too much.</summary>
    public static byte[] Mutate(this Random random, ReadOnlySpan<byte> valid)
    {
        List<byte> bytes = [.. valid];
        do
        {
            var at = random.Next(bytes.Count + 1);
            switch (random.Next(5))
            {
                case 0 when at < bytes.Count:
                    bytes[at] ^= (byte)(1 << random.Next(8));
                    break;
                case 1 when at < bytes.Count:
                    bytes[at] = (byte)random.Next(256);
                    break;
                case 2:
                    bytes.RemoveRange(at, random.Next(bytes.Count - at + 1));
                    break;
                case 3:
                    var longHeader = random.Pick<byte>(0xDD, 0xDB, 0xC6, 0xDF, 0xC9, 0xFF);
                    bytes.InsertRange(at, [longHeader, random.Pick<byte>(0x7F, 0x10, 0xFF), 0xFF, 0xFF, 7]);
                    break;
                default:
                    bytes.InsertRange(at, random.Bytes(random.Next(1, 5)));
                    break;
            }
        }
        while (random.OneIn(3));
        return [.. bytes];
    }

    public static long AllocatedBy(Action action)
    {
        var before = GC.GetAllocatedBytesForCurrentThread();
        action();
        return GC.GetAllocatedBytesForCurrentThread() - before;
    }
}
