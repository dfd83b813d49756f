namespace ClusterDb.Storage.Tests;

public sealed class KeyWatcherTests : IDisposable
{
    private readonly TestStore _test = new(TestStore.TinySlices);
    private readonly TableRef _table;

    public KeyWatcherTests() => _table = _test.CreateTable();

    public void Dispose() => _test.Dispose();

    [Fact]
    public async Task A_commit_wakes_only_the_watchers_of_its_keys_and_tells_them_what_they_may_skip()
    {
        var other = _test.CreateTable("other");
        using var one = Watch(KeyRange.StartingWith(TestStore.Key(1)));
        using var range = Watch(new(TestStore.Key(5), TestStore.Key(9)));
        using var all = Watch(KeyRange.All);

        var elsewhere = _test.Put(other, 1);
        Assert.False(all.Task.IsCompleted);
        var beside = _test.Fill(_table, [0, 2, 4, 9], _ => []);
        Assert.Equal((false, false), (one.Task.IsCompleted, range.Task.IsCompleted));
        var inRange = _test.Put(_table, 5);
        _test.Put(_table, 1);

        Assert.Equal([elsewhere, beside, inRange], await Task.WhenAll(all.Task, range.Task, one.Task).WaitAsync(Wait.Limit));
    }

    [Fact]
    public async Task A_watcher_that_stops_waiting_may_skip_all_so_far()
    {
        var waiter = Watch(KeyRange.StartingWith(TestStore.Key(1)));
        var version = _test.Put(_table, 2);

        waiter.Dispose();

        Assert.Equal(version, await waiter.Task.WaitAsync(Wait.Limit));
    }

    [Fact]
    public void A_large_commit_and_a_change_of_tables_wake_everyone()
    {
        using var first = Watch(KeyRange.StartingWith(TestStore.Key(1)));
        _test.Fill(_table, Enumerable.Range(1, 200), _ => []);
        using var second = Watch(KeyRange.StartingWith(TestStore.Key(1)));
        _test.DropTable("t");

        Assert.True(first.Task.IsCompleted && second.Task.IsCompleted);
    }

    private KeyWatchers.Waiter Watch(KeyRange range) => _test.Store.Read(engine => engine.Watchers.Add(_table.Id, range));
}
