namespace ClusterDb.Node.Bench;

/// <summary>
/// The operations that are measured, on 8-byte random keys and 256-byte random values, and the check of their effect.
/// </summary>
internal sealed class Workloads(IBenchStore store)
{
    public const int ValueBytes = 256;
    public const int Accounts = 10_000;

    /// <summary>Reads choose among this many rows, so that a system that writes faster is not given more to read from.</summary>
    public const int ReadRows = 20_000;

    private const long Balance = 1000;
    private const int CheckedRows = 2000;
    private static readonly byte[] Noise = System.Security.Cryptography.RandomNumberGenerator.GetBytes((4 << 20) + ValueBytes);

    private long _written;
    private bool _hasAccounts;

    public long Written => Volatile.Read(ref _written);

    /// <summary>Writes a row that is new.</summary>
    public ValueTask WriteAsync()
    {
        var key = KeyOf(Interlocked.Increment(ref _written));
        return store.PutAsync(key, ValueOf(key).ToArray());
    }

    public ValueTask ReadAsync() => ExpectAsync(KeyOf(Random.Shared.NextInt64(ReadRows) + 1));

    public ValueTask TransferAsync()
    {
        var payer = Random.Shared.Next(Accounts);
        return store.TransferAsync(payer, (payer + Random.Shared.Next(1, Accounts)) % Accounts);
    }

    /// <summary>Every transfer draws on the same account.</summary>
    public ValueTask TransferFromOneAsync() => store.TransferAsync(0, Random.Shared.Next(1, Accounts));

    public Task WriteUpToAsync(long rows) => Task.WhenAll(Enumerable.Range(0, 256).Select(_ => Task.Run(async () =>
    {
        while (Written < rows)
        {
            await WriteAsync();
        }
    })));

    public Task OpenAccountsAsync()
    {
        _hasAccounts = true;
        return store.OpenAccountsAsync(Accounts, Balance);
    }

    /// <summary>Counts the rows, reads the newest and a sample of the rest, and adds up the accounts.</summary>
    /// <exception cref="InvalidDataException">The data is not what was acknowledged.</exception>
    public async Task CheckAsync()
    {
        if (await store.CountRowsAsync() is var count && count != Written)
        {
            throw new InvalidDataException($"{Written} rows were acknowledged, and {count} are there.");
        }

        await Parallel.ForAsync(0, Math.Min(CheckedRows, Written), (i, _) =>
            ExpectAsync(KeyOf(i % 2 == 0 ? Written - i : Random.Shared.NextInt64(Written) + 1)));
        if (_hasAccounts && await store.TotalBalanceAsync() is var total && total != Accounts * Balance)
        {
            throw new InvalidDataException($"The accounts add up to {total} instead of {Accounts * Balance}.");
        }
    }

    /// <summary>Scatters the numbers over all 64 bits. Each step can be undone, so no two give the same key.</summary>
    private static long KeyOf(long number)
    {
        var bits = (ulong)number * 0x9E3779B97F4A7C15;
        bits = (bits ^ (bits >> 32)) * 0xD6E8FEB86659FD93;
        return (long)(bits ^ (bits >> 32));
    }

    private static ReadOnlySpan<byte> ValueOf(long key) =>
        Noise.AsSpan((int)((ulong)key % (ulong)(Noise.Length - ValueBytes)), ValueBytes);

    private async ValueTask ExpectAsync(long key)
    {
        var value = await store.GetAsync(key);
        if (!value.Span.SequenceEqual(ValueOf(key)))
        {
            throw new InvalidDataException($"The row with key {key} is {(value.IsEmpty ? "missing" : "not what was written")}.");
        }
    }
}
