using System.Diagnostics;

namespace ClusterDb.Cluster.Serving;

/// <summary>The rows of a small system table, oldest first. They are read again only after a change.</summary>
internal sealed class SystemRows<T>(Store store, TableRef table, Func<RowPage.Entry, T> decode)
{
    // A busy table is mostly deletions, which take time to pass. This keeps the reading to a twentieth of a core.
    private const int RestPerWork = 20;

    private volatile T[] _rows = [];
    private long _version = -1;
    private long _restUntil;

    public T[] Rows => _rows;

    public void Refresh()
    {
        var (version, started) = (store.Version, Stopwatch.GetTimestamp());
        if (started < _restUntil || store.Read(engine => engine.Signals.LastChanged(table.Id)) <= _version)
        {
            return;
        }

        List<RowPage.Entry> rows = [];
        for (KeyRange? unread = KeyRange.All; unread is { } range;)
        {
            RowPage page;
            try
            {
                (_, page, unread) = store.Scan(new(ReadPoint.Local, table, range, false, int.MaxValue, int.MaxValue));
            }
            catch (ClusterDbException error) when (error.Code == ErrorCode.VersionTooOld)
            {
                // A node that is catching up moves its horizon fast. The next refresh tries again.
                return;
            }

            foreach (var row in page)
            {
                rows.Add(row);
            }
        }

        (_rows, _version) = ([.. rows.OrderBy(row => row.Version).Select(decode)], version);
        _restUntil = started + ((Stopwatch.GetTimestamp() - started) * RestPerWork);
    }
}
