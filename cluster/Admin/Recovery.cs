using ClusterDb.Cluster.Serving;
using ClusterDb.Replication.Identity;
using ClusterDb.Storage;

namespace ClusterDb.Cluster.Admin;

/// <summary>
/// A stopped node's folder, locked so that the node cannot start between looking at it and making it a cluster of its own.
/// Until <see cref="CommitAsync"/>, it is the same node with the same data.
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
            _store = Store.Open(_folder.StatePath, new StoreOptions());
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

    /// <summary>Returns the new cluster's id and newest version.</summary>
    public async Task<(Guid ClusterId, long Version)> CommitAsync(string address)
    {
        try
        {
            var clusterId = await _refounding!.CommitAsync(address).ConfigureAwait(false);

            // The old cluster may have got further. Not before the refounding, or a crash could leave a member that diverges.
            _store!.ExpectVersionJump();
            return (clusterId, _store.Version);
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

    private static ClusterDbException? Explain(Exception error) => error switch
    {
        NodeRefusedException or NotSupportedException => new(ErrorCode.CannotStart, error.Message, error),
        InvalidDataException => new(
            ErrorCode.Damaged, ErrorKind.Permanent, $"The folder is damaged, so choose another survivor. {error.Message}", error),
        _ => null,
    };
}
