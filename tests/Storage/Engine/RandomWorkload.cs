using static ClusterDb.Storage.Tests.ReferenceStore;

namespace ClusterDb.Storage.Tests;

/// <summary>Makes random entries for tables 1 and 2, and says what a <see cref="ReferenceStore"/> expects of them.</summary>
internal sealed class RandomWorkload(Random random, int keys, long firstVersion)
{
    private readonly List<Transaction> _sent = [];
    private readonly long _firstVersion = firstVersion;

    public ReferenceStore Reference { get; } = new(firstVersion);

    public (ReadOnlyMemory<byte>[] Commands, (long, ErrorCode)[] Outcomes) NextEntry()
    {
        var written = Reference.Version;
        var commands = new ReadOnlyMemory<byte>[random.Next(6)];
        var outcomes = new (long, ErrorCode)[commands.Length];
        for (var i = 0; i < commands.Length; i++)
        {
            if (random.OneIn(15))
            {
                var target = Math.Max(0, written + 2 - random.Next(30));
                Reference.Horizon = Math.Max(Reference.Horizon, Math.Min(target, written));
                (commands[i], outcomes[i]) = (Store.CleanCommand(target), (Reference.Version, ErrorCode.None));
            }
            else
            {
                var tx = _sent.Count > 0 && random.OneIn(6) ? Recent() : NewTransaction(written);
                _sent.Add(tx);
                (commands[i], outcomes[i]) = (tx.Encode(), Reference.Commit(tx));
            }
        }

        return (commands, outcomes);
    }

    public void CheckReads(Store store)
    {
        Assert.Equal((Reference.Version, Reference.Horizon), (store.Version, store.Horizon));
        var version = random.NextInt64(Math.Max(_firstVersion, Reference.Horizon - 2), Reference.Version + 1);
        var (at, range) = (ReadPoint.At(version), Range());
        var scan = new ScanRequest(
            at, new TableRef(range.Table, 1), range.Keys, random.OneIn(2), random.Next(1, 40), random.Next(1, 900));
        var ids = Many(5, () => Row() with { Table = range.Table });
        ReadOnlyMemory<byte>[] wanted = [.. ids.Select(row => TestStore.Key(row.Id))];
        if (version < Reference.Horizon)
        {
            Assert.Equal(ErrorCode.VersionTooOld, Assert.Throws<ClusterDbException>(() => store.Scan(scan)).Code);
            Assert.Equal(
                ErrorCode.VersionTooOld, Assert.Throws<ClusterDbException>(() => store.Get(at, scan.Table, wanted)).Code);
            return;
        }

        var rows = Reference.At(version);
        var expected = rows.Where(row => range.Contains(row.Key)).Select(row => (row.Key.Id, row.Value));
        Assert.Equal(
            scan.Descending ? expected.Reverse() : expected,
            TestStore.ScanAll(store, scan).Select(row => (TestStore.IdOf(row.Key), Found(row.Version, row.Value))));
        Assert.Equal(
            ids.Select(id => rows.GetValueOrDefault(id, Found(0, default))),
            store.Get(at, scan.Table, wanted).Rows.Select(row => Found(row.Version, row.Value)));
    }

    private static ReferenceStore.Row Found(long version, ReadOnlyMemory<byte> value) =>
        new(version, Convert.ToHexString(value.Span));

    private Transaction Recent() => _sent[^random.Next(1, Math.Min(_sent.Count, 60) + 1)];

    // Now and then an old id with new work, as an idempotency key makes.
    private Transaction NewTransaction(long written) => new(
        _sent.Count > 0 && random.OneIn(8) ? Recent().Id : new CommitId((ulong)random.NextInt64()),
        Math.Max(_firstVersion, written - random.Next(random.Pick(1, 3, 20))),
        Many(2, Row),
        Many(random.Pick(0, 1, 4), Range),
        Many(random.Pick(0, 0, 1), Row),
        Many(random.OneIn(10) ? keys / 3 : 3, () => (Row(), random.OneIn(3) ? null : random.Bytes(random.Next(12)))));

    private T[] Many<T>(int most, Func<T> make) => [.. Enumerable.Range(0, random.Next(most + 1)).Select(_ => make())];

    private int Id() => random.Next(keys) - (keys / 2);

    private RowId Row() => new(random.Next(1, 3), Id());

    private IdRange Range() => new(random.Next(1, 3), random.OneIn(5) ? null : Id(), random.OneIn(5) ? null : Id());
}
