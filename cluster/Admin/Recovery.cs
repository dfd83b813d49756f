using System.Globalization;
using ClusterDb.Cluster.Running;
using ClusterDb.Cluster.Serving;
using ClusterDb.Replication.Identity;

namespace ClusterDb.Cluster.Admin;

/// <summary>
/// A stopped node's folder, locked so that the node cannot start between looking at it and making it a cluster of its own.
/// Until <see cref="Commit"/>, it is the same node with the same data.
/// </summary>
internal sealed class Recovery : IDisposable
{
    private readonly NodeFolder? _folder;
    private readonly Store? _store;
    private readonly Refounding? _refounding;

    /// <exception cref="ClusterDbException">The folder is in use, damaged, or holds no member of a cluster.</exception>
    public Recovery(string dataFolder)
    {
        try
        {
            // Checked first because opening a folder creates it.
            _folder = NodeFolder.HoldsNode(dataFolder)
                ? new NodeFolder(dataFolder)
                : throw new NodeRefusedException($"{dataFolder} is not the data folder of a node.");
            _folder.Load(nodeId: null);
            FolderPrivacy.CloseContents(_folder);
            _store = OpenStore(_folder, new StoreOptions());
            _refounding = new Refounding(_folder, new StoreStateMachine(_store));
            (Identity, Survivor) = (_folder.State, _refounding.Survivor);
        }
        catch (Exception error)
        {
            Dispose();
            if (Explain(error) is { } explained)
            {
                throw explained;
            }

            throw;
        }
    }

    /// <summary>As it was before the recovery.</summary>
    public NodeState Identity { get; }

    public int NodeId => Identity.NodeId;

    public Survivor Survivor { get; }

    /// <summary>Null if the node's log does not name it as a member.</summary>
    public string? Address => Survivor.Membership.Find(Identity.NodeId)?.Address;

    /// <summary>Opens a folder's store, after finishing any recovery that was interrupted past its commit point.</summary>
    public static Store OpenStore(NodeFolder folder, StoreOptions options)
    {
        Durable.CreateFolder(folder.StatePath);
        if (RecoveryMark.IsIn(folder))
        {
            if (folder.State.Base is not null)
            {
                using var store = Store.Open(folder.StatePath, options);
                using var refounding = new Refounding(folder, new StoreStateMachine(store));
                if (refounding.IsDecided)
                {
                    Finish(refounding, store);
                }
            }

            RecoveryMark.Delete(folder);
        }

        return Store.Open(folder.StatePath, options);
    }

    /// <summary>What an operator needs to know before confirming, line by line.</summary>
    public IEnumerable<string> Describe()
    {
        var written = Survivor.LastWrite?.ToString("', written 'yyyy-MM-dd HH:mm:ss' UTC'", CultureInfo.InvariantCulture);
        yield return $"This is node {NodeId} of cluster {Identity.ClusterId}.";
        yield return $"Its log ends in term {Survivor.LastTerm} at entry {Survivor.LastIndex}{written}.";
        yield return "Of several survivors, choose the one with the highest term, and then the highest entry.";
        if (Survivor.Membership.Find(Identity.Incarnation) is not { Seats: > 0 })
        {
            yield return "WARNING: this node was not a voter. It may have been catching up, and lack much of the data.";
        }

        yield return "";
        yield return "Recovering makes it the only member of a new cluster, and cannot be undone.";
        yield return "  - Commits that never reached this node are lost, even if they were acknowledged.";
        yield return "  - Commits at the end of its log take effect, even if they were never acknowledged.";
        foreach (var other in Survivor.Membership.Members.Where(member => member.NodeId != NodeId))
        {
            yield return $"  - Node {other.NodeId} at {other.Address} is shut out. Stop it, and empty its folder to rejoin.";
        }
    }

    /// <summary>Returns the new cluster's id and newest version.</summary>
    public (Guid ClusterId, long Version) Commit(string address)
    {
        try
        {
            var clusterId = _refounding!.Decide(address);
            Finish(_refounding, _store!);
            RecoveryMark.Delete(_folder!);
            return (clusterId, _store!.Version);
        }
        catch (Exception error) when (Explain(error) is { } explained)
        {
            throw explained;
        }
    }

    public void Dispose()
    {
        _refounding?.Dispose();
        _store?.Dispose();
        _folder?.Dispose();
    }

    private static void Finish(Refounding refounding, Store store)
    {
        refounding.Complete();

        // The old cluster may have got further than this node.
        store.ExpectVersionJump();
    }

    private static ClusterDbException? Explain(Exception error) => error switch
    {
        NodeRefusedException or NotSupportedException => new(ErrorCode.CannotStart, error.Message, error),
        InvalidDataException => new(
            ErrorCode.Damaged, ErrorKind.Permanent, $"The folder is damaged, so choose another survivor. {error.Message}", error),
        _ => null,
    };
}
