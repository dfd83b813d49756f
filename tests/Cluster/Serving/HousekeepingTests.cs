using ClusterDb.Cluster.Serving;
using ClusterDb.Replication;

namespace ClusterDb.Cluster.Tests.Serving;

public sealed class HousekeepingTests : IAsyncDisposable
{
    private readonly ServingRig _rig = new();

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task The_leader_cleans_what_is_older_than_history_and_then_writes_nothing()
    {
        _rig.Leads = true;
        var old = await WriteAsync();
        _rig.Advance(_rig.Options.History / 2);
        var recent = await WriteAsync();
        Assert.Empty(_rig.Submitted);

        _rig.Advance(_rig.Options.History / 2);
        await _rig.HousekeepingAsync();
        Assert.Equal(old, _rig.Store.Horizon);

        _rig.Advance(TimeSpan.FromHours(5));
        await _rig.HousekeepingAsync();
        Assert.Equal((recent, recent), (_rig.Store.Horizon, _rig.Store.Version));
        _rig.Advance(TimeSpan.FromHours(5));
        await _rig.HousekeepingAsync();
        Assert.Equal([true, true], _rig.Submitted);
    }

    [Fact]
    public async Task A_follower_waits_and_carries_on_once_it_leads_and_has_a_quorum()
    {
        var version = await WriteAsync();
        _rig.Advance(_rig.Options.History);
        await _rig.HousekeepingAsync();
        (_rig.Refusal, _rig.Leads) = (new ReplicationException(ReplicationFailure.NoQuorum, "no quorum"), true);
        await _rig.HousekeepingAsync();
        Assert.Equal(0, _rig.Store.Horizon);

        _rig.Refusal = null;
        await Wait.UntilAsync(() => _rig.Store.Horizon == version);
        Assert.Null(_rig.Failure);
    }

    [Fact]
    public void Stamps_age_only_the_versions_from_before_the_node_started()
    {
        _rig.Apply(_rig.Put("a").Record);
        var beforeStart = _rig.Store.Version;
        var clock = new HistoryClock(_rig.Store, _rig.Options);
        _rig.Apply(_rig.Put("a").Record);
        clock.Observe();
        Assert.Equal(0, clock.DueHorizon());

        _rig.Skew = TimeSpan.FromDays(1);
        clock.Observe();
        Assert.Equal(beforeStart, clock.DueHorizon());
    }

    [Fact]
    public async Task An_idempotency_key_is_forgotten_after_a_day_and_not_by_a_clock_that_jumps()
    {
        (_rig.CommonVersion, _rig.Leads) = (Command.Version, true);
        await Wait.UntilAsync(() => _rig.Store.ClusterVersion == Command.Version);
        var key = RequestKey.For("key", []);
        _rig.Apply(key.Mark(_rig.Put("a").Record));

        _rig.Advance(TimeSpan.FromHours(24));
        _rig.Skew = TimeSpan.FromDays(3);
        await _rig.HousekeepingAsync();
        Assert.True(Remembers());

        _rig.Advance(TimeSpan.FromSeconds(1));
        await Wait.UntilAsync(() => !Remembers());

        bool Remembers() => _rig.Store.Read(engine => RequestLedger.Remembers(engine, key.Id));
    }

    private async Task<long> WriteAsync()
    {
        _rig.Apply(_rig.Put("a").Record);
        _rig.Advance(_rig.Options.History / 100);
        await _rig.HousekeepingAsync();
        return _rig.Store.Version;
    }
}
