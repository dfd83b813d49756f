using System.Globalization;
using ClusterDb.Cluster.Coordination;

namespace ClusterDb.Cluster.Serving;

/// <summary>
/// Watches what has no deadline and holds the cluster back for as long as it is left: checkpoints and pins keep history growing,
/// and prepared transactions block writers. The housekeeper of every node refreshes it, and any thread may read it.
/// </summary>
internal sealed class Leftovers(Store store, SubscriptionKeeper subscriptions, DataServiceOptions options)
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

    private static string InMebibytes(long bytes) => string.Create(CultureInfo.InvariantCulture, $"{bytes / 1048576.0:0.#} MiB");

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

        if (subscriptions.Behind is [var behind, ..])
        {
            yield return $"{Named("Subscription", behind.Name)} is behind by more than history is kept, and holds back about "
                + $"{InMebibytes(behind.Bytes)}. It lapses at {InMebibytes(options.SubscriptionBytes)}. "
                + "Run its subscriber or drop it: see 'clusterdb subscription list'.";
        }

        if (subscriptions.Lapsed is [var lapsed, ..])
        {
            yield return $"{Named("Subscription", lapsed)} has lapsed: it held back too much history, and its subscriber has "
                + "missed changes. See 'clusterdb subscription list'.";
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
}
