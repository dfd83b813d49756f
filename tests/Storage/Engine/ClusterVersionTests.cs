using static ClusterDb.Storage.Tests.TestStore;

namespace ClusterDb.Storage.Tests;

public sealed class ClusterVersionTests : IDisposable
{
    private readonly TestStore _test = new() { UtcTicks = 1000 };

    public void Dispose() => _test.Dispose();

    [Fact]
    public void The_version_rises_at_its_command_and_takes_the_format_of_the_store_and_its_snapshots_along()
    {
        using var follower = new TestStore();
        var newer = Command.Encode(new(CommandKind.ForgetRequests, default, 0), []);
        _test.CreateTable();
        _test.Store.CreateCheckpoint(follower.Temp["old"]);
        Assert.Equal((1, 1), (Seal.Read(_test.Folder).Format, Seal.Read(follower.Temp["old"]).Format));

        var outcomes = _test.Apply(newer, ClusterVersions.RaiseCommand, newer, ClusterVersions.RaiseCommand);

        Assert.Equal([false, true, true, true], outcomes.Select(outcome => outcome.Succeeded));
        Assert.Equal((2, 1), (Seal.Read(_test.Folder).Format, _test.Store.Version));
        _test.Reopen();
        _test.Store.CreateCheckpoint(follower.Temp["new"]);
        follower.Store.InstallCheckpoint(follower.Temp["new"]);
        Assert.Equal((2, 2), (follower.Store.ClusterVersion, Seal.Read(follower.Folder).Format));
    }

    [Fact]
    public void At_version_1_a_request_is_remembered_with_history_and_across_the_rise()
    {
        var table = _test.CreateTable();
        var first = Put(table, "key");
        _test.CleanAll();
        var second = Put(table, "key");
        _test.Send(ClusterVersions.RaiseCommand);

        Assert.NotEqual(first, second);
        Assert.Equal(second, Put(table, "key"));
    }

    [Fact]
    public void A_request_outlasts_history_and_is_forgotten_whole_only_when_its_time_is_named()
    {
        _test.Send(ClusterVersions.RaiseCommand);
        var (table, from) = (_test.CreateTable(), 0L);
        var early = Put(table, "early");
        _test.UtcTicks = 2000;
        var late = Put(table, "late");
        _test.CleanAll();
        _test.Reopen();
        Assert.Null(Plan(before: 1000));
        Assert.Equal((early, late), (Put(table, "early"), Put(table, "late")));

        var forget = Plan(before: 2000)!.Value;
        _test.Send(forget);
        var again = Put(table, "early");
        _test.Send(forget);

        Assert.True(again > late);
        Assert.Equal((again, late), (Put(table, "early"), Put(table, "late")));
        _test.Send(Plan(before: 2001)!.Value);
        Assert.Null(Plan(long.MaxValue));
        _test.CleanAll();
        Assert.Equal(1, _test.CountKeys()[(int)Family.Rows]);

        ReadOnlyMemory<byte>? Plan(long before) => _test.Store.Read(engine => RequestLedger.Plan(engine, ref from, before));
    }

    /// <summary>Returns the version at which the request took effect.</summary>
    private long Put(TableRef table, string key)
    {
        var outcome = _test.Send(RequestKey.For(key, []).Mark(_test.Build(tx => tx.Put(table, Key(1), Value())).Record));
        Assert.Equal(ErrorCode.None, outcome.Error);
        return outcome.Receipt?.Version ?? outcome.Version;
    }
}
