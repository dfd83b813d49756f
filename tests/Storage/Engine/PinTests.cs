namespace ClusterDb.Storage.Tests;

public sealed class PinTests : IDisposable
{
    private static readonly PinCommand Pin = new(CommandKind.Pin, new CommitId(1), Version: null, TimeSpan.FromMinutes(1));

    private readonly TestStore _test = new() { UtcTicks = TimeSpan.TicksPerDay };

    [Theory]
    [InlineData(1)]
    [InlineData(-2)]
    public void A_pin_holds_the_horizon_through_a_restart_until_the_stamps_leave_its_lease(int leases)
    {
        var table = _test.CreateTable();
        var kept = _test.Put(table, 1, 1);
        Assert.Equal([_test.UtcTicks], _test.Send(Pin.Encode()).Receipt!.Numbers);
        var newest = _test.Put(table, 1, 2);
        _test.UtcTicks += Pin.Lease.Ticks - 1;
        Assert.Equal(kept, _test.Send(Pin.Encode()).Receipt!.Version);

        _test.Reopen();
        _test.UtcTicks += Pin.Lease.Ticks - 1;
        _test.CleanAll();
        Assert.Equal((kept, kept), (_test.Store.Horizon, _test.Get(table, 1, kept).Version));

        _test.UtcTicks += leases * (Pin.Lease.Ticks + 1);
        _test.CleanAll();
        _test.Reopen();
        Assert.Equal((newest, long.MaxValue), (_test.Store.Horizon, _test.Store.PinnedVersion));
    }

    [Fact]
    public void Only_a_version_within_history_can_be_pinned_and_only_for_so_long()
    {
        var version = _test.Put(_test.CreateTable(), 1, 1);
        _test.CleanAll();

        Assert.Equal(ErrorCode.VersionTooOld, _test.Send((Pin with { Version = version - 1 }).Encode()).Error);
        Assert.Equal(ErrorCode.VersionNotReached, _test.Send((Pin with { Version = version + 1 }).Encode()).Error);
        Assert.Equal(ErrorCode.InvalidRequest, _test.Send((Pin with { Lease = TimeSpan.FromHours(1) }).Encode()).Error);
        Assert.Equal(long.MaxValue, _test.Store.PinnedVersion);
    }

    [Fact]
    public void Releasing_a_pin_leaves_a_hold_with_the_same_id()
    {
        var hold = Pin with { Kind = CommandKind.Hold, Lease = TimeSpan.FromHours(1) };
        _test.Apply(Pin.Encode(), hold.Encode(), (Pin with { Lease = TimeSpan.Zero }).Encode());
        Assert.Equal(0, _test.Store.PinnedVersion);

        _test.Send((hold with { Lease = TimeSpan.Zero }).Encode());
        Assert.Equal(long.MaxValue, _test.Store.PinnedVersion);
    }

    public void Dispose() => _test.Dispose();
}
