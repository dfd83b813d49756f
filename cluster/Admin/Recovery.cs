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
