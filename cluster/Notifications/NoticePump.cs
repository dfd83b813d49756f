using Microsoft.Extensions.Logging;

namespace ClusterDb.Cluster.Notifications;

/// <summary>
/// Reads the journal to <see cref="ClusterParams.NotifyCallback"/>. Nothing ever waits for it, not even a stop.
/// </summary>
internal static class NoticePump
{
    public static async Task RunAsync(NoticeJournal journal, Action<ClusterNotice> callback, ILogger logger)
    {
        var (guard, told) = (new CallbackGuard(nameof(ClusterParams.NotifyCallback), logger), new ClusterPicture());
        try
        {
            for (var position = 0L; ;)
            {
                var page = await journal.ReadAsync(new(journal.Id, position, Timeout.InfiniteTimeSpan), default)
                    .ConfigureAwait(false);
                position = page.Position;
                foreach (var notice in page.IsPicture ? [.. told.NewsIn(new ClusterPicture(page.Notices))] : page.Notices)
                {
                    // The node's own connection is there for clients.
                    if (told.Apply(notice) && ClusterPicture.SubjectOf(notice) != page.NodeId && !journal.IsClosed)
                    {
                        await guard.RunAsync(() => callback(notice)).ConfigureAwait(false);
                    }
                }
            }
        }
        catch (ClusterDbException)
        {
            // The journal is closed.
        }
    }
}
