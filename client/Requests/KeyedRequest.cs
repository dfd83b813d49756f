namespace ClusterDb.Client.Requests;

/// <summary>
/// Puts whatever the current flow of control commits under an idempotency key. It is ambient, so that it covers every
/// kind of write without each having to pass it on. A request is one transaction, which carries the key itself, or some
/// changes to definitions, each under a key of its own, so that a repeat finishes what the first left undone.
/// </summary>
internal sealed class KeyedRequest
{
    private static readonly AsyncLocal<KeyedRequest?> Ambient = new();

    private readonly RequestKey _key;
    private readonly HashSet<RequestKey> _done = [];

    private KeyedRequest(RequestKey key) => _key = key;

    public static KeyedRequest? Current => Ambient.Value;

    /// <summary>It lasts until the calling async method returns.</summary>
    public static void Begin(RequestKey key) => Ambient.Value = new(key);

    /// <summary>Takes the key with an empty commit, unless a commit has. It is refused if another request has the key.</summary>
    public async Task ClaimAsync(Requester requester, Deadline deadline)
    {
        if (!_done.Contains(_key))
        {
            var nothing = new CommitBuilder(requester.Nodes.Limits);
            await Committer.CommitAsync(requester, nothing.Build, readVersion: null, deadline).ConfigureAwait(false);
        }
    }

    public async Task<ReadOnlyMemory<byte>> MarkAsync(ReadOnlyMemory<byte> record, Requester requester, Deadline deadline)
    {
        var key = _key;
        if (Command.Decode(record, out var body).Kind is var kind and not CommandKind.Commit)
        {
            await ClaimAsync(requester, deadline).ConfigureAwait(false);
            key = _key.ForStep(kind, body.Span);
        }

        // Its caller was told of success, found no trace of it, and would try for ever.
        return _done.Contains(key)
            ? throw new ClusterDbException(ErrorCode.Refused, "The request took effect earlier, and has since been undone.")
            : key.Mark(record);
    }

    public void Committed(ReadOnlyMemory<byte> marked) => _done.Add(Command.Decode(marked, out _).Request!);
}
