using ClusterDb.Cluster.Serving;
using ClusterDb.Cluster.Tests.Serving;

namespace ClusterDb.Cluster.Tests;

/// <summary>What holds the cluster back shows in its status, until it is gone.</summary>
public sealed class WarningTests
{
    [Fact]
    public async Task A_checkpoint_and_a_prepared_transaction_that_are_left_behind_are_troubles_on_every_node()
    {
        await using var cluster = new TestCluster(1, 1);
        cluster.Options = cluster.Options with { History = TimeSpan.FromMilliseconds(500) };
        await cluster.StartAllAsync();
        await using var database = await Database.ConnectAsync(cluster.Addresses);
        var items = await database.CreateTableAsync<Item>("items");
        await database.CreateCheckpointAsync("before");
        await database.PrepareAsync("order-17", tx =>
        {
            tx.Put(items, new(1, "one"));
            return Task.CompletedTask;
        });

        await Wait.UntilAsync(() => cluster.Running.All(node => node.Status.Warnings.Count == 2));

        var diagnosis = Diagnosis.Of(await database.GetStatusAsync());
        Assert.Equal("DEGRADED", diagnosis.Verdict);
        Assert.Contains(diagnosis.Troubles, line => line.Contains("Prepared transaction 'order-17'"));
        Assert.Contains(diagnosis.Troubles, line => line.Contains("Checkpoint 'before'"));

        await database.CreateUserAsync("stranger", []);
        await database.CommitPreparedAsync("order-17");
        await Wait.UntilAsync(() => cluster[0].Status.Warnings is [var left] && left.Contains("A checkpoint has"));
        await database.DropCheckpointAsync("before");
        await Wait.UntilAsync(() => cluster.Running.All(node => Diagnosis.Of(node.Status).Verdict == "Healthy"));
    }

    [Fact]
    public async Task Ages_a_long_pin_and_a_log_ahead_of_the_clock_are_told_by_the_nodes_own_time()
    {
        await using var rig = new ServingRig();
        var leftovers = new Leftovers(
            rig.Store, new(rig.Store, rig.Options), rig.Options with { History = TimeSpan.FromMinutes(10) });
        var create = new CommandHeader(CommandKind.CreateCheckpoint, CommitId.New(), rig.Store.Version);
        rig.Apply(Command.Encode(create, NameKey.Checkpoint.Encode("c")));
        rig.Apply(new PinCommand(CommandKind.Pin, CommitId.New(), rig.Store.Version, TimeSpan.FromMinutes(1)).Encode());
        rig.Apply(rig.Put("a").Record);

        Assert.Empty(After(TimeSpan.FromMinutes(9)));
        Assert.Equal((TimeSpan.FromMinutes(9), TimeSpan.Zero), (leftovers.CheckpointAge, leftovers.PreparedAge));
        Assert.StartsWith("Checkpoint 'c' has kept all history for 11 minutes", Assert.Single(After(TimeSpan.FromMinutes(2))));
        Assert.Contains("verification has kept all history for 62 minutes", After(TimeSpan.FromHours(1))[1]);
        rig.Skew = TimeSpan.FromDays(-4);
        Assert.StartsWith("The log's time is 3 days ahead", After(TimeSpan.Zero)[^1]);

        IReadOnlyList<string> After(TimeSpan time)
        {
            rig.Advance(time);
            leftovers.Refresh();
            return leftovers.Warnings;
        }
    }
}
