namespace ClusterDb.Client.Transactions;

/// <summary>
/// The one version at which a transaction reads. The first read chooses it, so beginning costs no round trip; reads
/// that start meanwhile wait for that choice. One that <c>renews</c> reads anew each time, and only remembers its first.
/// </summary>
internal sealed class ReadVersion(Requester requester, ReadPoint start, bool renews)
{
    private readonly Lock _gate = new();
    private TaskCompletionSource? _waiters;
    private bool _choosing;
    private long _version = -1;

    public long? Version => Volatile.Read(ref _version) is >= 0 and var version ? version : null;

    /// <summary>Whether the caller named the version, so that running again would meet the same one.</summary>
    public bool IsFixed => start.IsExact;

    public async ValueTask<TReply> ReadAsync<TRequest, TReply>(
        ReadMethod<TRequest, TReply> method, TRequest request, Deadline deadline)
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply>
    {
        while (WaitOrChoose() is { } choice)
        {
            await choice.WaitAsync(deadline.Token).ConfigureAwait(false);
        }

        if (Version is { } version)
        {
            return await requester.ReadAsync(method, request, renews ? start : ReadPoint.At(version), deadline)
                .ConfigureAwait(false);
        }

        try
        {
            var reply = await requester.ReadAsync(method, request, start, deadline).ConfigureAwait(false);
            Volatile.Write(ref _version, method.VersionOf(reply));
            return reply;
        }
        finally
        {
            lock (_gate)
            {
                _choosing = false;
                _waiters?.SetResult();
                _waiters = null;
            }
        }
    }

    /// <summary>Null if the version is known, or if it now falls to the caller to choose it.</summary>
    private Task? WaitOrChoose()
    {
        lock (_gate)
        {
            if (_choosing)
            {
                return (_waiters ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
            }

            _choosing = Version is null;
            return null;
        }
    }
}
