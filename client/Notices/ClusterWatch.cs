using System.Runtime.CompilerServices;

namespace ClusterDb.Client.Notices;

/// <summary>Reads one node's notices by long polls for as long as it answers, whichever node the other requests go to.</summary>
internal sealed class ClusterWatch(Requester requester)
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100);

    private readonly NoticeReconciler _reconciler = new();
    private Node? _informant;
    private bool _lastRoundFailed;

    public static async IAsyncEnumerable<ClusterNotice> RunAsync(
        Requester requester, [EnumeratorCancellation] CancellationToken token)
    {
        var watch = new ClusterWatch(requester);
        while (true)
        {
            foreach (var notice in await watch.NextAsync(token).ConfigureAwait(false))
            {
                yield return notice;
            }
        }
    }

    private async Task<List<ClusterNotice>> NextAsync(CancellationToken token)
    {
        // Once the watch has begun, a round has time for an attempt on each node.
        var limit = requester.Options.AttemptLimit;
        var deadline = _informant is null ? requester.Start(token) : new Deadline(limit * requester.Nodes.All.Count, token);
        try
        {
            var page = await PollAsync(_reconciler.Next(limit / 2), deadline).ConfigureAwait(false);
            _lastRoundFailed = false;
            return _reconciler.Take(page, Environment.TickCount64);
        }
        catch (ClusterDbException error) when (_informant is not null && error.Kind != ErrorKind.Permanent)
        {
            // One failed round may only mean that this process was held up.
            await Task.Delay(Pause, token).ConfigureAwait(false);
            return Interlocked.Exchange(ref _lastRoundFailed, true) ? _reconciler.LoseAll() : [];
        }
    }

    private async Task<NoticePage> PollAsync(NoticeRequest request, Deadline deadline)
    {
        ObjectDisposedException.ThrowIf(requester.Nodes.IsDisposed, typeof(Database));
        deadline.Token.ThrowIfCancellationRequested();
        var node = _informant is not null && requester.Nodes.All.Contains(_informant) ? _informant : requester.Nodes.Current;
        NoticePage page;
        try
        {
            page = await node.CallAsync(AdminMethod.ReadNotices, request, requester.Options.AttemptTimeout, deadline)
                .ConfigureAwait(false);
        }
        catch (Exception error)
        {
            (node, page) = await new Failover(requester, decides: false, deadline)
                .RideAsync(AdminMethod.ReadNotices, request, node, error).ConfigureAwait(false);
        }

        // A client that does nothing but watch must still learn of new members, which may one day be the only ones.
        _informant = node;
        requester.Nodes.Served(node, leaderId: null);
        return page;
    }
}
