using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <param name="Journal">The journal that was read last, or zero. Each start of a node has its own.</param>
/// <param name="Position">How many of its notices have been read.</param>
/// <param name="Wait">How long to wait if there is nothing new.</param>
internal readonly record struct NoticeRequest(Guid Journal, long Position, TimeSpan Wait) : IWireMessage<NoticeRequest>
{
    public static Format<NoticeRequest> Format { get; } = new(FieldLayout.Array, (ref codec, request) => new(
        codec.Guid(request.Journal), codec.Int64(request.Position), codec.Field(request.Wait, ValueFormats.Wait)));
}

/// <param name="NodeId">The node that answers.</param>
/// <param name="Journal">Its journal.</param>
/// <param name="Position">Where to go on reading.</param>
/// <param name="IsPicture">
/// The reader is new here or too far behind, so these are not the next notices but a whole picture.
/// </param>
/// <param name="Notices">In order, unless they are a picture.</param>
internal readonly record struct NoticePage(int NodeId, Guid Journal, long Position, bool IsPicture, ClusterNotice[] Notices)
    : IWireMessage<NoticePage>
{
    private const int MaxNotices = 4096;

    private static Format<ClusterNotice> NoticeFormat { get; } = new(FieldLayout.Array, (ref codec, notice) => new(
        (NoticeKind)codec.Int32((int?)notice?.Kind),
        new(codec.Int32(notice?.Node.NodeId), codec.Text(notice?.Node.Address), codec.Int32(notice?.Node.QRank))));

    public static Format<NoticePage> Format { get; } = new(
        FieldLayout.Array,
        (ref codec, page) => new(
            codec.Int32(page.NodeId),
            codec.Guid(page.Journal),
            codec.Int64(page.Position),
            codec.Boolean(page.IsPicture),
            codec.List(page.Notices, MaxNotices, NoticeFormat)),
        afterRead: page => page with
        {
            // A newer release may know more kinds.
            Notices = Array.FindAll(page.Notices, notice => Enum.IsDefined(notice.Kind)),
        });
}
