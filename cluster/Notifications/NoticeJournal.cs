namespace ClusterDb.Cluster.Notifications;

/// <summary>
/// A node's latest notices. Readers keep their own places and cost nothing here, however slow: one that has fallen behind all
/// that is kept gets the picture instead.
/// </summary>
internal sealed class NoticeJournal(int nodeId)
{
    public const int Capacity = 1024;

    private readonly Lock _gate = new();
    private readonly Queue<ClusterNotice> _recent = [];
    private readonly ClusterPicture _picture = new();
    private TaskCompletionSource _changed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private long _position;

    public Guid Id { get; } = Guid.NewGuid();

    public bool IsClosed { get; private set; }

    /// <summary>
    /// Returns whether the notice was news. The first word on a subject is kept regardless: a reader may know otherwise.
    /// </summary>
    public bool Publish(ClusterNotice notice)
    {
        lock (_gate)
        {
            if (IsClosed || !(_picture.IsNews(notice) || _picture[ClusterPicture.SubjectOf(notice)] is null))
            {
                return false;
            }

            if (_recent.Count == Capacity)
            {
                _recent.Dequeue();
            }

            _recent.Enqueue(notice);
            _position++;
            _changed.SetResult();
            _changed = new(TaskCreationOptions.RunContinuationsAsynchronously);
            return _picture.Apply(notice);
        }
    }

    public ClusterNotice[] Picture()
    {
        lock (_gate)
        {
            return [.. _picture.Notices];
        }
    }

    /// <exception cref="ClusterDbException">The node is stopping.</exception>
    public async Task<NoticePage> ReadAsync(NoticeRequest request, CancellationToken token)
    {
        Task news;
        lock (_gate)
        {
            news = request.Journal == Id && request.Position == _position ? _changed.Task : Task.CompletedTask;
        }

        await news.WaitAsync(request.Wait, token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        token.ThrowIfCancellationRequested();
        lock (_gate)
        {
            var isPicture = request.Journal != Id || request.Position > _position || request.Position < _position - _recent.Count;
            var notices = isPicture ? _picture.Notices : _recent.TakeLast((int)(_position - request.Position));
            return IsClosed
                ? throw new ClusterDbException(ErrorCode.Unavailable, $"Node {nodeId} is stopping.")
                : new NoticePage(nodeId, Id, _position, isPicture, [.. notices]);
        }
    }

    public void Close()
    {
        lock (_gate)
        {
            IsClosed = true;
            _changed.TrySetResult();
        }
    }
}
