namespace ClusterDb.Client.Notices;

/// <summary>
/// What a series of notices adds up to: the last one on each subject, which is a node's connection, the leader or the quorum.
/// Whoever has missed some notices catches up by comparing two pictures.
/// </summary>
internal sealed class ClusterPicture
{
    public const int LeaderSubject = -1;
    public const int QuorumSubject = -2;

    private readonly SortedDictionary<int, ClusterNotice> _last = [];

    public ClusterPicture(params IEnumerable<ClusterNotice> notices)
    {
        foreach (var notice in notices)
        {
            Apply(notice);
        }
    }

    public IEnumerable<ClusterNotice> Notices => _last.Values;

    public ClusterNotice? this[int subject] => _last.GetValueOrDefault(subject);

    public static int SubjectOf(ClusterNotice notice) => notice.Kind switch
    {
        NoticeKind.Connect or NoticeKind.Disconnect => notice.Node.NodeId,
        NoticeKind.LeaderChange => LeaderSubject,
        _ => QuorumSubject,
    };

    /// <summary>
    /// Whether someone who has this picture should be told. A node cannot go, nor a quorum return, unannounced.
    /// </summary>
    public bool IsNews(ClusterNotice notice) => this[SubjectOf(notice)] is not { } last
        ? notice.Kind is not (NoticeKind.Disconnect or NoticeKind.QuorumRegained)
        : notice.Kind == NoticeKind.LeaderChange ? notice.Node.NodeId != last.Node.NodeId : notice.Kind != last.Kind;

    /// <summary>Takes a notice in, and says whether it was news.</summary>
    public bool Apply(ClusterNotice notice)
    {
        var isNews = IsNews(notice);
        _last[SubjectOf(notice)] = notice;
        return isNews;
    }

    /// <summary>
    /// The news that another picture holds, with causes before their effects. A node of which it says nothing is not connected;
    /// a leader or quorum of which it says nothing is not known yet.
    /// </summary>
    public List<ClusterNotice> NewsIn(ClusterPicture other)
    {
        var unheardOf = Notices.Where(own => own.Kind == NoticeKind.Connect && other[own.Node.NodeId] is null)
            .Select(own => own with { Kind = NoticeKind.Disconnect });
        return [.. other.Notices.Concat(unheardOf).Where(IsNews).OrderBy(notice => notice.Kind switch
        {
            NoticeKind.Disconnect => 0,
            NoticeKind.Connect => 1,
            NoticeKind.QuorumRegained => 2,
            NoticeKind.LeaderChange => 3,
            _ => 4,
        })];
    }
}
