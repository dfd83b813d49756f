namespace ClusterDb.Storage.Tests;

public sealed class BackupModelTests
{
    private static readonly PinCommand Hold = new(CommandKind.Hold, new CommitId(1), Version: null, TimeSpan.FromDays(1));

    [Fact]
    public void Any_version_of_a_chain_is_restored_with_its_checkpoints_and_with_nothing_that_cleaning_would_miss()
    {
        HashSet<string> seen = [];
        Seeded.Run(2, random =>
        {
            using var source = new TestStore();
            var workload = new MixedWorkload(random, source);
            workload.Run(100);
            var full = source.Store.Version;
            var image = CheckpointsOf(source.Store, full).DefaultIfEmpty(full).Min();
            source.Send((Hold with { Version = image }).Encode());

            // Writes go on meanwhile, and the middle backup ends within an entry as often as not.
            workload.Run(80);
            var (middle, last) = (random.NextInt64(full, source.Store.Version), source.Store.Version);
            List<BackupRecord> records =
            [
                .. Read(source, new(true, image, full)), .. Read(source, new(false, full, middle)),
                .. Read(source, new(false, middle, last)),
            ];

            foreach (var version in new[] { full, random.NextInt64(full, last), last })
            {
                using var restored = Restore(records, image, version);
                foreach (var kept in CheckpointsOf(source.Store, version).Append(version))
                {
                    Assert.Equal(source.Store.Digest(kept), restored.Store.Digest(kept));
                    seen.Add(kept < version ? "old checkpoint" : "version");
                }

                if (version == last)
                {
                    Assert.Equal(Settled(source), Settled(restored));
                }
            }

            seen.UnionWith(workload.Succeeded);
        });
        Assert.Superset(
            new HashSet<string> { "old checkpoint", "drop", "Truncate", "Rename", "build", "prepare", "CommitPrepared", "sweep" },
            seen);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(2030)]
    public void Each_restore_takes_versions_of_its_own_and_applies_no_commit_from_before(int year)
    {
        using var source = new TestStore();
        var table = source.CreateTable();
        var version = source.Put(table, 1, 1);
        var inFlight = source.Build(commit => commit.Delete(table, TestStore.Key(1))).Record;
        var records = Read(source, new(true, version, version));
        using var first = Restore(records, version, version);
        using var second = Restore(records, version, version);
        first.UtcTicks = year * TimeSpan.TicksPerDay * 365;
        second.UtcTicks = first.UtcTicks + TimeSpan.TicksPerSecond;

        Assert.Equal(ErrorCode.CommitExpired, first.Send(inFlight).Error);
        second.Apply();
        second.Reopen();
        second.Apply();

        Assert.InRange(first.Store.Version, 1L << 40, 1L << 53);
        Assert.Equal(1_000_000, second.Store.Version - first.Store.Version);
        Assert.Equal(version, first.Get(table, 1).Version);
    }

    private static List<BackupRecord> Read(TestStore source, BackupRequest request)
    {
        List<BackupRecord> records = [];
        while (request.Position.Section != BackupSection.End)
        {
            var page = source.Store.Read(engine => new BackupSource(engine, request).Read());
            records.AddRange(BackupRecord.ReadAll(page.Records));
            request = request with { Position = page.Next };
        }

        return records;
    }

    private static TestStore Restore(List<BackupRecord> records, long image, long version)
    {
        var test = new TestStore();
        test.Reopen(() =>
        {
            Directory.Delete(test.Folder, recursive: true);
            RestoredStore.Create(test.Folder, records, image, version, index: 1, TestStore.TinySlices);
        });
        return test;
    }

    private static IEnumerable<long> CheckpointsOf(Store store, long version) => TestStore
        .ScanAll(store, new ScanRequest(ReadPoint.At(version), SystemTables.Checkpoints, KeyRange.All, false, 10, 1000))
        .Select(row => row.Version);

    /// <summary>How many keys of each sort are left once nothing holds history.</summary>
    private static int[] Settled(TestStore test)
    {
        test.Send(PinCommand.ReleaseAllHolds.Encode());
        foreach (var name in "xy")
        {
            var drop = NameKey.Checkpoint.Command(CommandKind.DropCheckpoint, $"{name}");
            test.Send(drop(CommitId.New(), test.Store.Version).Record);
        }

        // The first round drops what is still staged.
        test.CleanAll();
        test.CleanAll();
        return test.CountKeys();
    }
}
