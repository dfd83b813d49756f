namespace ClusterDb.Storage.Tests;

public sealed class ModelTests
{
    // Few keys make long histories. Many make ranges long enough to be validated through the change log.
    [Theory]
    [InlineData(6)]
    [InlineData(40)]
    [InlineData(900)]
    public void Store_agrees_with_a_sorted_dictionary(int keys)
    {
        HashSet<ErrorCode> seen = [];
        Seeded.Run(3, random =>
        {
            using var test = WithTables();
            var workload = new RandomWorkload(random, keys, test.Store.Version);
            for (var step = 0; step < 250; step++)
            {
                var (commands, expected) = workload.NextEntry();
                var outcomes = test.Apply(commands);
                Assert.Equal(expected, outcomes.Select(outcome => (outcome.Version, outcome.Error)));
                seen.UnionWith(outcomes.Select(outcome => outcome.Error));
                Disturb(random, test);
                workload.CheckReads(test.Store);
                workload.CheckReads(test.Store);
            }

            test.CleanAll();
            Assert.Equal([3, workload.Reference.At(test.Store.Version).Count, 0, 0, 0], test.CountKeys());
        });
        Assert.Equal(
            [ErrorCode.DuplicateKey, ErrorCode.Conflict, ErrorCode.None, ErrorCode.CommitExpired],
            seen.OrderBy(code => (int)code));
    }

    [Fact]
    public void Replicas_agree_whatever_happens_to_their_files() => Seeded.Run(2, random =>
    {
        using var steady = WithTables();
        using var troubled = WithTables(TestStore.TinySlices);
        var workload = new RandomWorkload(random, keys: 60, steady.Store.Version);
        for (var step = 0; step < 200; step++)
        {
            var commands = workload.NextEntry().Commands;
            Assert.Equal(steady.Apply(commands), troubled.Apply(commands));
            Disturb(random, troubled);
            var version = random.NextInt64(steady.Store.Horizon, steady.Store.Version + 1);
            Assert.Equal(steady.Store.Digest(version), troubled.Store.Digest(version));
        }
    });

    [Fact]
    public void Digest_tells_apart_values_versions_and_tables()
    {
        using var one = WithTables();
        using var other = WithTables();
        var table = new TableRef(1, 1);
        long[] versions = [0, 1, 2, one.Put(table, 1, 7), one.Put(table, 1, 7)];
        Assert.Distinct([.. versions.Select(one.Store.Digest), other.Store.Digest(other.Put(table, 1, 8))]);
    }

    private static TestStore WithTables(StoreOptions? options = null)
    {
        var test = new TestStore(options);
        test.CreateTable("one");
        test.CreateTable("two");
        return test;
    }

    internal static void Disturb(Random random, TestStore test)
    {
        var index = test.Store.AppliedIndex;
        switch (random.Next(120))
        {
            case 0:
                test.Reopen();
                break;
            case 1:
                Assert.Equal(index, test.Store.Flush());
                break;
            case 2:
                Assert.Equal(index, test.Store.CreateCheckpoint(test.Temp["copy"]));
                Assert.Equal(index, test.Store.VerifyCheckpoint(test.Temp["copy"]));
                test.Store.InstallCheckpoint(test.Temp["copy"]);
                break;
        }

        Assert.Equal(index, test.Store.AppliedIndex);
    }
}
