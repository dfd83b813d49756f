using System.Collections.Immutable;
using static ClusterDb.Storage.Tests.TestStore;

namespace ClusterDb.Storage.Tests;

public sealed class PageCacheTests
{
    [Fact]
    public void ReadsAtEveryVersionMatchAModelWhilePagesComeAndGo() => Seeded.Run(4, random =>
    {
        const int Keys = 1500;
        using var store = new TestStore();
        var table = store.CreateTable();
        var rows = ImmutableRows.Empty;
        List<(long Version, ImmutableRows Rows)> past = [];
        var (mostBytes, drops) = (0L, 0);
        for (var step = 0; step < 40; step++)
        {
            var before = CachedBytes(store);
            var first = random.Next(Keys);
            var ids = step == 0 ? Enumerable.Range(0, Keys) : Enumerable.Range(first, random.Pick(1, 1, 3, 400));
            var deletes = step > 0 && random.OneIn(3);
            var writes = ids.Select(id => (id, data: random.Bytes(random.OneIn(300) ? random.Pick(20_000, 70_000) : 20)))
                .ToList();
            var version = store.Commit(tx => writes.ForEach(write =>
            {
                if (deletes)
                {
                    tx.Delete(table, Key(write.id));
                }
                else
                {
                    tx.Put(table, Key(write.id), Value(write.data));
                }
            })).Version;
            rows = deletes
                ? new(rows.ById.RemoveRange(writes.Select(write => write.id)))
                : new(rows.ById.SetItems(writes.Select(write => KeyValuePair.Create(write.id, (version, Value(write.data))))));
            drops += CachedBytes(store) < before ? 1 : 0;
            past.Add((version, rows));
            if (random.OneIn(10))
            {
                store.CleanAll();
                past = [(store.Store.Version, rows)];
            }

            for (var read = 0; read < 150; read++)
            {
                var (at, expected) = random.OneIn(4) ? random.Pick(past) : past[^1];
                var from = random.Next(-5, Keys + 400);
                if (random.OneIn(2))
                {
                    var row = store.Get(table, from, at);
                    var (wantedVersion, wantedValue) = expected.ById.GetValueOrDefault(from);
                    Assert.Equal(wantedVersion, row.Version);
                    Assert.True(row.Value.Span.SequenceEqual(wantedValue));
                    continue;
                }

                var to = from + random.Pick(-1, 0, 1, 10, 300, 600);
                var range = new KeyRange(random.OneIn(30) ? default : Key(from), random.OneIn(30) ? default : Key(to));
                var (maxRows, maxBytes) = (random.Pick(7, 128, 5000), random.Pick(500, 32 << 10, 1 << 20));
                var found = ScanAll(store.Store, new(ReadPoint.At(at), table, range, Descending: false, maxRows, maxBytes));
                var wanted = expected.ById
                    .Where(row => (range.From.IsEmpty || row.Key >= from) && (range.To.IsEmpty || row.Key < to)).ToList();
                Assert.Equal(wanted.Count, found.Count);
                Assert.True(wanted.Zip(found).All(pair => pair.Second.Key.Span.SequenceEqual(Key(pair.First.Key))
                    && pair.Second.Version == pair.First.Value.Version
                    && pair.Second.Value.Span.SequenceEqual(pair.First.Value.Value)));
            }

            mostBytes = Math.Max(mostBytes, CachedBytes(store));
        }

        Assert.True(mostBytes > 20 * Keys && drops > 5, $"{mostBytes} bytes were cached; {drops} writes dropped pages.");
    });

    [Fact]
    public async Task AReaderNeverSeesAnOlderRowThanItsVersionHas()
    {
        using var store = new TestStore();
        var table = store.CreateTable();
        store.Fill(table, Enumerable.Range(0, 300), _ => [0]);
        var (reads, isOver, drops) = (0L, false, 0);
        var request = new ScanRequest(ReadPoint.Local, table, new(Key(7), Key(8)), Descending: false, 1000, 1000);
        var readers = Enumerable.Range(0, 3).Select(_ => Task.Factory.StartNew(
            () =>
            {
                while (!Volatile.Read(ref isOver))
                {
                    // Every commit writes row 7, so it always has the newest version.
                    var (version, page, _) = store.Store.Scan(request);
                    var rows = page.GetEnumerator();
                    Assert.True(rows.MoveNext());
                    Assert.Equal(version, rows.Current.Version);
                    Interlocked.Increment(ref reads);
                }
            },
            TestContext.Current.CancellationToken, TaskCreationOptions.LongRunning, TaskScheduler.Default)).ToArray();

        var random = new Random(1);
        for (var write = 0; (write < 300 || drops < 20) && !readers.Any(reader => reader.IsCompleted); write++)
        {
            // Writes land at every stage of a page's life: before its load, during it, and after.
            var until = Volatile.Read(ref reads) + random.Next(40);
            while (Volatile.Read(ref reads) < until && !readers.Any(reader => reader.IsCompleted))
            {
                Thread.Yield();
            }

            drops += CachedBytes(store) > 0 ? 1 : 0;
            store.Put(table, 7, 1);
        }

        Volatile.Write(ref isOver, true);
        await Task.WhenAll(readers);
    }

    [Fact]
    public void PagesTakeHalfTheBudgetAtMostAndGoWithTheirTable()
    {
        using var store = new TestStore();
        var table = store.CreateTable();
        store.Fill(table, Enumerable.Range(0, 12_000), _ => new byte[1000]);
        for (var pass = 0; pass < 3; pass++)
        {
            Assert.Equal(12_000, store.Scan(table).Count);
        }

        Assert.InRange(CachedBytes(store), Options.MemoryBudgetBytes / 2, (Options.MemoryBudgetBytes / 2) + (64 << 10));
        store.DropTable("t");
        store.CleanAll();
        Assert.Equal(0, CachedBytes(store));
    }

    [Fact]
    public void IdlePagesGoWhenAnyTableIsWritten()
    {
        using var store = new TestStore(Options with { PageIdleTime = TimeSpan.Zero });
        var (read, written) = (store.CreateTable("read"), store.CreateTable("written"));
        store.Fill(read, Enumerable.Range(0, 600), _ => [1]);
        store.Scan(read);
        Assert.NotEqual(0, CachedBytes(store));
        for (var page = 0; page < 3; page++)
        {
            store.Put(written, page);
        }

        Assert.Equal(0, CachedBytes(store));
    }

    [Fact]
    public void CachedEntriesOfAnIndexFollowItsRowsAtEveryVersion() => Seeded.Run(1, random =>
    {
        using var store = new TestStore();
        var index = new IndexDefinition("by_data", ["data"], IsUnique: false);
        var create = new CreateTableCommand("t", Schema, IfMissing: false) { Indexes = [index] };
        store.Send(create.Build(CommitId.New(), store.Store.Version).Record);
        var table = store.Store.GetTables(ReadPoint.Local).Tables[0];
        var groups = Enumerable.Range(0, 1000).ToImmutableSortedDictionary(id => id, id => (byte)(id % 7));
        List<(long Version, ImmutableSortedDictionary<int, byte> Groups)> past =
            [(store.Fill(table.Ref, groups.Keys, id => [groups[id]]), groups)];
        var mostBytes = 0L;
        for (var step = 0; step < 20; step++)
        {
            for (var read = 0; read < 40; read++)
            {
                var (at, expected) = random.OneIn(4) ? random.Pick(past) : past[^1];
                var scan = new ScanRequest(ReadPoint.At(at), table.Ref, KeyRange.All, false, random.Pick(90, 1000), 1 << 20);
                Assert.Equal(
                    expected.OrderBy(row => row.Value).Select(row => row.Key),
                    ScanAll(store.Store, scan with { IndexId = table.Indexes[0].Id })
                        .Select(row => IdOf(table.Indexes[0].Layout.RowKeyOf(row.Key))));
            }

            mostBytes = Math.Max(mostBytes, CachedBytes(store));
            var (id, group) = (random.Next(1100), (byte)random.Next(7));
            past.Add((store.Put(table.Ref, id, group), past[^1].Groups.SetItem(id, group)));
        }

        Assert.NotEqual(0, mostBytes);
    });

    private static long CachedBytes(TestStore store) => store.Store.Read(engine => engine.Pages.Bytes);

    private sealed record ImmutableRows(ImmutableSortedDictionary<int, (long Version, byte[] Value)> ById)
    {
        public static ImmutableRows Empty { get; } = new(ImmutableSortedDictionary<int, (long, byte[])>.Empty);
    }
}
