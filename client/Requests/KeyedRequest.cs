using ClusterDb.Model;

namespace ClusterDb.Client;

/// <summary>
/// Puts whatever the current flow of control commits under an idempotency key. It is ambient, so that it covers every
/// kind of write without each having to pass it on. The key goes with the first commit that succeeds.
/// </summary>
internal sealed class KeyedRequest
{
    private static readonly AsyncLocal<KeyedRequest?> Ambient = new();

    private readonly RequestKey _key;
    private bool _committed;
    private bool _wasRepeat;

    private KeyedRequest(RequestKey key) => _key = key;

    public static KeyedRequest? Current => Ambient.Value;

    /// <summary>It lasts until the calling async method returns.</summary>
    public static void Begin(RequestKey key) => Ambient.Value = new(key);

    /// <summary>A request that found nothing to commit still takes its key, and is refused if another has it.</summary>
    public async Task EndAsync(Requester requester, CancellationToken token)
    {
        if (!_committed)
        {
            var nothing = new CommitBuilder(requester.Nodes.Limits);
            await Committer.CommitAsync(requester, nothing.Build, readVersion: null, requester.Start(token))
                .ConfigureAwait(false);
        }
    }

    public ReadOnlyMemory<byte> Mark(ReadOnlyMemory<byte> record) =>
        _wasRepeat ? throw new ClusterDbException(
            ErrorCode.Refused, "The request took effect earlier, and has since been undone.")
        : _committed ? record
        : _key.Mark(record);

    public void Committed(Outcome outcome) => (_committed, _wasRepeat) = (true, outcome.Receipt?.Version < outcome.Version);
}
