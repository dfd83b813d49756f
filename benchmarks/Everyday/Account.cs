namespace ClusterDb.Benchmarks.Everyday;

/// <summary>A row of about 130 bytes. Each branch has 20 of the first million, which lie all over the table.</summary>
internal sealed record Account([Key] long Id, [Indexed] int Branch, long Balance, string Owner, string Note)
{
    public const int PerBranch = 20;
    public const long Opening = 1000;

    /// <summary>The same arguments always give the same row. Its text does not compress.</summary>
    public static Account Of(long id, long rows, int revision = 0)
    {
        var noise = new Noise((ulong)(id + ((long)revision << 40)));
        Span<byte> note = stackalloc byte[48];
        for (var at = 0; at < note.Length; at += sizeof(ulong))
        {
            BitConverter.TryWriteBytes(note[at..], noise.Next());
        }

        return new(id, BranchOf(id, rows), Opening, $"{noise.Next():x16}", Convert.ToHexStringLower(note));
    }

    // The factor is a prime that is larger than any table, so each run of as many ids as there are branches meets each once.
    public static int BranchOf(long id, long rows) => (int)(id * 2_654_435_761 % (rows / PerBranch));
}
