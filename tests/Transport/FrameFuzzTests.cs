namespace ClusterDb.Transport.Tests;

public class FrameFuzzTests
{
    private const int Limit = 128 << 10;

    [Fact]
    public void The_format_is_the_documented_one() =>
        Assert.Equal(
            "02000000070000000900040001FEF6556869",
                Convert.ToHexString(RawPeer.Encode(FrameKind.Request, 7, 9, "hi"u8.ToArray())));

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public async Task Damage_ends_the_stream_without_a_wrong_frame_or_a_large_allocation(int seed)
    {
        var random = new Random(seed);
        for (var round = 0; round < 1000; round++)
        {
            var sent = Enumerable.Range(0, random.Next(1, 8)).Select(_ => RandomFrame(random)).ToList();
            var intact = sent.SelectMany(frame => frame).ToArray();
            var bytes = Damage([.. intact], random);
            var undamaged = intact.AsSpan().CommonPrefixLength(bytes);

            // The stream never waits, so all of the reading is done, and counted, on this thread.
            var before = GC.GetAllocatedBytesForCurrentThread();
            var read = await ReadAllAsync(new ChoppyStream(bytes, random));
            var allocated = GC.GetAllocatedBytesForCurrentThread() - before;

            var end = 0;
            var expected = sent.TakeWhile(frame => (end += frame.Length) <= undamaged);
            var actual = read.Select(frame => RawPeer.Encode(frame.Kind, frame.Id, frame.Method, frame.Body));
            Assert.True(
                expected.Select(Convert.ToHexString).SequenceEqual(actual.Select(Convert.ToHexString)),
                    $"Seed {seed}, round {round}");
            Assert.True(allocated < (4 * bytes.Length) + 200_000, $"Seed {seed}, round {round}: allocated {allocated} bytes");
        }
    }

    [Fact]
    public async Task A_header_alone_claims_no_memory()
    {
        using var stream = new MemoryStream(RawPeer.Encode(FrameKind.Request, 1, 1, new byte[8 << 20])[..1000]);
        using var reader = new FrameReader(stream, new());

        var before = GC.GetAllocatedBytesForCurrentThread();
        await Assert.ThrowsAsync<EndOfStreamException>(() => reader.ReadAsync(int.MaxValue));

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 200_000);
    }

    private static async Task<List<Frame>> ReadAllAsync(Stream stream)
    {
        using var reader = new FrameReader(stream, new());
        List<Frame> frames = [];
        try
        {
            while (true)
            {
                frames.Add(await reader.ReadAsync(Limit));
            }
        }
        catch (Exception error) when (error is InvalidDataException or EndOfStreamException)
        {
            return frames;
        }
    }

    private static byte[] RandomFrame(Random random) => RawPeer.Encode(
        (FrameKind)random.Next(1, 8), (uint)random.Next(), (ushort)random.Next(),
        Noise(random, random.Next(50) == 0 ? 70_000 : 40));

    private static byte[] Noise(Random random, int maxBytes)
    {
        var bytes = new byte[random.Next(maxBytes)];
        random.NextBytes(bytes);
        return bytes;
    }

    private static byte[] Damage(byte[] bytes, Random random)
    {
        var at = random.Next(bytes.Length);
        return random.Next(6) switch
        {
            0 => bytes,
            1 => bytes[..at],
            2 => [.. bytes[..at], .. Noise(random, 100)],
            3 => [.. bytes[..at], .. new byte[64]],
            4 => [.. bytes[..3], 0x3f, .. bytes[4..]],
            _ => [.. bytes[..at], (byte)(bytes[at] ^ (1 << random.Next(8))), .. bytes[(at + 1)..]],
        };
    }

    private sealed class ChoppyStream(byte[] bytes, Random random) : MemoryStream(bytes)
    {
        public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
            new(Read(buffer.Span[..Math.Min(buffer.Length, 1 << random.Next(14))]));
    }
}
