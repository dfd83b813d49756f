using static ClusterDb.Storage.Tests.TestStore;

namespace ClusterDb.Storage.Tests;

public sealed class FaultTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Skipping_validation_lets_a_stale_read_commit(bool skips)
    {
        using var test = new TestStore(Options with { Faults = skips ? StoreFaults.SkipValidation : StoreFaults.None });
        var table = test.CreateTable();
        var stale = test.Put(table, 1) - 1;
        Assert.Equal(skips, test.Commit(tx => tx.ReadKey(table, Key(1)), stale).Succeeded);
    }

    [Fact]
    public void Forgetting_commit_ids_applies_a_copy_again()
    {
        using var test = new TestStore(Options with { Faults = StoreFaults.ForgetCommitIds });
        var table = test.CreateTable();
        var put = test.Build(tx => tx.Put(table, Key(1), Value())).Record;
        var first = test.Send(put).Version;
        test.Send(put);
        Assert.Equal(first + 1, test.Get(table, 1).Version);
    }
}
