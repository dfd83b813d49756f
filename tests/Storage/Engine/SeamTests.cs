using static ClusterDb.Storage.Tests.TestStore;

namespace ClusterDb.Storage.Tests;

// The seams are static, so nothing else may run meanwhile.
[CollectionDefinition(nameof(SeamTests), DisableParallelization = true)]
[Collection(nameof(SeamTests))]
public sealed class SeamTests : IDisposable
{
    private readonly TestStore _test = new();

    public void Dispose()
    {
        (StorageSeams.SkipValidation, StorageSeams.ForgetCommitIds) = (false, false);
        _test.Dispose();
    }

    [Fact]
    public void Skipping_validation_lets_a_stale_read_commit()
    {
        var table = _test.CreateTable();
        var stale = _test.Put(table, 1) - 1;
        Assert.False(_test.Commit(tx => tx.ReadKey(table, Key(1)), stale).Succeeded);
        StorageSeams.SkipValidation = true;
        Assert.True(_test.Commit(tx => tx.ReadKey(table, Key(1)), stale).Succeeded);
    }

    [Fact]
    public void Forgetting_commit_ids_applies_a_copy_again()
    {
        var table = _test.CreateTable();
        var put = _test.Build(tx => tx.Put(table, Key(1), Value())).Record;
        var first = _test.Send(put).Version;
        StorageSeams.ForgetCommitIds = true;
        _test.Send(put);
        Assert.Equal(first + 1, _test.Get(table, 1).Version);
    }
}
