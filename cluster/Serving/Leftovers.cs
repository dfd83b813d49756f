using System.Diagnostics;
using System.Globalization;

namespace ClusterDb.Cluster.Serving;

/// <summary>
/// Watches what has no deadline and holds the cluster back for as long as it is left: checkpoints and pins keep history growing,
/// and prepared transactions block writers. The housekeeper of every node refreshes it, and any thread may read it.
/// </summary>
internal sealed class Leftovers(Store store, DataServiceOptions options)
{
    private const int HistoriesForAPin = 6;
    private static readonly TimeSpan LongestPrepared = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan LargestClockError = TimeSpan.FromMinutes(5);

    private readonly SystemRows<Checkpoint> _checkpoints =
        new(store, SystemTables.Checkpoints, row => Checkpoint.Read(row.Key.Span, row.Version, row.Value.Span));

    private readonly SystemRows<PreparedTransaction> _prepared = new(store, SystemTables.Prepared, row => new(row));
    private volatile string[] _warnings = [];
    private (long Version, long Timestamp)? _oldestPin;

    public IReadOnlyList<string> Warnings => _warnings;

    /// <summary>How old the oldest checkpoint is, or zero.</summary>
    public TimeSpan CheckpointAge => AgeOf(_checkpoints.Rows.FirstOrDefault()?.CreatedAt);

    /// <summary>How old the oldest prepared transaction is, or zero.</summary>
    public TimeSpan PreparedAge => AgeOf(_prepared.Rows.FirstOrDefault()?.PreparedAt);

    public void Refresh()
    {
        _checkpoints.Refresh();
        _prepared.Refresh();
        var pinned = store.Pins.OfKind(CommandKind.Pin).Min(pin => (long?)pin.Version);
        _oldestPin = pinned is not { } version ? null
            : _oldestPin?.Version == version ? _oldestPin
            : (version, options.Time.GetTimestamp());
        _warnings = [.. FindWarnings()];
    }

    private static string InWords(TimeSpan time) => time switch
    {
        { TotalMinutes: < 2 } => string.Create(CultureInfo.InvariantCulture, $"{time.TotalSeconds:0.#} s"),
        { TotalHours: < 2 } => $"{(int)time.TotalMinutes} minutes",
        { TotalDays: < 2 } => $"{(int)time.TotalHours} hours",
        _ => $"{(int)time.TotalDays} days",
    };

    private IEnumerable<string> FindWarnings()
    {
        if (_prepared.Rows is [var prepared, ..] && (PreparedAge > LongestPrepared || PreparedAge > options.History))
        {
            yield return $"{Named("Prepared transaction", prepared.Name)} has been open for {InWords(PreparedAge)}, and blocks "
                + "writes to what it uses. Commit it or roll it back: see 'clusterdb prepared list'.";
        }

        if (_checkpoints.Rows is [var checkpoint, ..] && CheckpointAge > options.History && store.Version > checkpoint.Version)
        {
            yield return $"{Named("Checkpoint", checkpoint.Name)} has kept all history for {InWords(CheckpointAge)}, and "
                + "no space is freed until it is dropped: see 'clusterdb checkpoint list'.";
        }

        if (_oldestPin is var (version, since) && store.Version > version
            && options.Time.GetElapsedTime(since) is var held && held > options.History * HistoriesForAPin)
        {
            yield return $"An export, backup or verification has kept all history for {InWords(held)}, and is still running.";
        }

        if (new TimeSpan(store.Read(engine => engine.UtcTicks) - options.Time.GetUtcNow().UtcTicks) is var ahead
            && ahead > LargestClockError)
        {
            yield return $"The log's time is {InWords(ahead)} ahead of the clock of node {options.NodeId}. Either that clock is "
                + "wrong, or a leader's was, and commits keep its time until the true time has caught up.";
        }
    }

    // Every user may see the status, but not every user may see these names.
    private string Named(string what, string name) =>
        store.Catalog.Accounts.Count == 0 ? $"{what} '{name}'" : $"A {what.ToLowerInvariant()}";

    private TimeSpan AgeOf(DateTimeOffset? time) =>
        options.Time.GetUtcNow() is var now && time < now ? now - time.Value : TimeSpan.Zero;

    /// <summary>The rows of a small system table, oldest first. They are read again only after a change.</summary>
    private sealed class SystemRows<T>(Store store, TableRef table, Func<RowPage.Entry, T> decode)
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
}
