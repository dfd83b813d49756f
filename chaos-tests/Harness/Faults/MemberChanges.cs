using System.Collections.Concurrent;
using ClusterDb.Chaos.Clusters;

namespace ClusterDb.Chaos.Faults;

/// <summary>
/// Changes of membership, made as a stubborn operator would: a change that faults leave refused or in doubt is asked for
/// again. So by the next calm each must be in force. A node takes one change between two calms.
/// </summary>
internal sealed class MemberChanges(FaultSet faults) : IAsyncDisposable
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(200);

    private readonly ConcurrentQueue<Task> _asked = new();
    private readonly ConcurrentDictionary<ChaosNode, bool> _leaving = new();
    private volatile bool _givenUp;

    public bool AreComplete => _asked.All(change => change.IsCompleted);

    /// <summary>Whether more voters are left than the cluster was founded with, once the changes are in force.</summary>
    public bool HasSpareVoter =>
        faults.Cluster.Members.Count(node => node.Rank > 0 && !_leaving.ContainsKey(node)) > faults.Cluster.Plan.Ranks.Count;

    /// <summary>Starts a node that is no member on an empty folder. It may have been a member before.</summary>
    public void Join(ChaosNode node) => Join(node, rank: 1);

    /// <inheritdoc cref="Join(ChaosNode)"/>
    public void Join(ChaosNode node, int rank)
    {
        node.Disk.Damage.Wipe();
        (node.Joins, node.Rank) = (true, rank);
        node.Process.Start();
        node.IsMember = true;
        Keep("join", node, rank == 0 ? "as a read replica" : null, async _ => await node.StatusAsync() is { Ready: true });
    }

    public void Remove(ChaosNode node)
    {
        node.Process.Excuse();
        _leaving[node] = true;
        Keep("removal", node, null, async database =>
        {
            try
            {
                await database.RemoveMemberAsync(node.Id);
            }
            catch (ClusterDbException error) when (error.Code == ErrorCode.MemberNotFound)
            {
                // An earlier request took effect.
            }

            return true;
        });
    }

    public void Rerank(ChaosNode node, int rank)
    {
        node.Rank = rank;
        Keep("rank change", node, $"to {rank}", async database =>
        {
            await database.UpdateMemberAsync(node.Id, rank);
            return true;
        });
    }

    /// <summary>Forgets the removed nodes. Every change must be complete, and no fault may be left to start them again.</summary>
    public async Task RetireAsync()
    {
        while (_asked.TryDequeue(out var change))
        {
            await change;
        }

        foreach (var node in _leaving.Keys)
        {
            node.IsMember = false;
            await node.Process.KillAsync();
            node.Process.WithdrawExcuse();
        }

        _leaving.Clear();
    }

    public async ValueTask DisposeAsync()
    {
        _givenUp = true;
        await Task.WhenAll(_asked);
    }

    private void Keep(string kind, ChaosNode node, string? detail, Func<Database, Task<bool>> attempt)
    {
        var shown = faults.Begin(new Fault(FaultArea.Process, kind, [node.Id], detail), () => Task.CompletedTask);
        _asked.Enqueue(Task.Run(async () =>
        {
            while (!_givenUp && !await TryAsync(attempt))
            {
                await Task.Delay(Pause);
            }

            await shown.HealAsync();
        }));
    }

    private async Task<bool> TryAsync(Func<Database, Task<bool>> attempt)
    {
        try
        {
            return await attempt(await faults.Cluster.Roaming.DatabaseAsync());
        }
        catch (ClusterDbException error) when (error.Kind != ErrorKind.Permanent || error.Code == ErrorCode.Refused)
        {
            return false;
        }
    }
}
