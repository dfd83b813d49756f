namespace ClusterDb.Client.Notices;

/// <summary>
/// Makes one series of notices out of the journals of several nodes. After a move, the new node's picture may differ from what
/// the caller was told because it is ahead, or because it has yet to notice. So a difference is held back until it has lasted,
/// or a change would be told, taken back and told again. Only the loss of the previous node is believed at once.
/// </summary>
internal sealed class NoticeReconciler
{
    /// <summary>Nodes notice a silent peer up to a keep-alive period apart.</summary>
    public const int SettleMs = 2000;

    private readonly ClusterPicture _told = new();
    private readonly HashSet<int> _held = [];
    private ClusterPicture _theirs = new();
    private NoticePage? _last;
    private long _heldUntilMs;

    public NoticeRequest Next(TimeSpan wait) => new(_last?.Journal ?? default, _last?.Position ?? 0, wait);

    /// <summary>Returns what the caller is to be told now.</summary>
    public List<ClusterNotice> Take(NoticePage page, long nowMs)
    {
        List<ClusterNotice> news = [];
        if (page.IsPicture)
        {
            MoveTo(page, news);
            _heldUntilMs = nowMs + SettleMs;
        }
        else
        {
            Array.ForEach(page.Notices, notice => Follow(notice, news));
        }

        _last = page;
        if (nowMs >= _heldUntilMs)
        {
            _held.Clear();
        }

        news.AddRange(
            _told.NewsIn(_theirs).Where(notice => !_held.Contains(ClusterPicture.SubjectOf(notice)) && _told.Apply(notice)));
        return news;
    }

    /// <summary>No node answers. As far as the caller is concerned, all are disconnected and there is no quorum.</summary>
    public List<ClusterNotice> LoseAll()
    {
        if (_last is not { } last || _theirs[last.NodeId] is not { } informant)
        {
            return [];
        }

        (_last, _theirs) = (null, new ClusterPicture(informant with { Kind = NoticeKind.QuorumLost }));
        _held.Clear();
        return _told.NewsIn(_theirs).FindAll(_told.Apply);
    }

    private void MoveTo(NoticePage page, List<ClusterNotice> news)
    {
        _theirs = new ClusterPicture(page.Notices);
        _held.Clear();
        if (_last is not { } last || last.Journal == page.Journal)
        {
            return;
        }

        if (last.NodeId == page.NodeId && _told[last.NodeId] is { Kind: NoticeKind.Connect } restarted)
        {
            news.Add(restarted with { Kind = NoticeKind.Disconnect });
            _told.Apply(news[^1]);
        }

        // The node that answers is certainly there.
        _held.UnionWith(_told.NewsIn(_theirs).Select(ClusterPicture.SubjectOf).Where(subject =>
            subject != page.NodeId && (subject == ClusterPicture.QuorumSubject || _told[subject]?.Node.NodeId != last.NodeId)));
    }

    private void Follow(ClusterNotice notice, List<ClusterNotice> news)
    {
        // Whatever the node notices from now on is fresh: it either confirms what was told or overtakes the difference.
        _theirs.Apply(notice);
        _held.Remove(ClusterPicture.SubjectOf(notice));
        if (_told.Apply(notice))
        {
            news.Add(notice);
        }
    }
}
