namespace ClusterDb.Cluster.Coordination;

/// <summary>
/// On the leader, deletes the rows whose time a quorum agrees has come. Each delete is an ordinary commit that conflicts if a row
/// has changed since it was found. One small commit is in the log at a time, so that others pass between any two.
/// </summary>
internal sealed class Expirer(Coordinator node)
{
    private const int BatchRows = 500;
    private const int BatchBytes = 4 << 20;
    private const int RestMs = 500;
    private const int RestPerRefusalMs = 5;

    private static readonly TimeSpan LookAhead = TimeSpan.FromSeconds(10);

    private Catalog? _catalog;
    private Dictionary<int, Progress> _byIndex = [];

    public async Task<bool> StepAsync()
    {
        if (!node.Replica.IsLeader || node.Store.ClusterVersion < 2 || !FindTables())
        {
            return false;
        }

        var passed = node.Options.Faults.HasFlag(StoreFaults.TrustOwnClock)
            ? node.Options.Time.GetUtcNow().UtcTicks
            : await node.Clock.SurelyPassedAsync().ConfigureAwait(false);
        if (passed is not { } now)
        {
            return false;
        }

        var hasMore = false;
        foreach (var table in _byIndex.Values.Where(table => Environment.TickCount64 >= table.RestUntilMs))
        {
            if (node.Store.Read(ReadPoint.Local, snapshot => FindDue(snapshot, table, now)) is { Keys.Length: > 0 } batch)
            {
                table.Refusals += await DeleteAsync(batch).ConfigureAwait(false);
            }

            hasMore |= !table.GoOnFrom.IsEmpty;
            if (table is { GoOnFrom.IsEmpty: true, Refusals: > 0 })
            {
                (table.RestUntilMs, table.Refusals) = (Environment.TickCount64 + RestMs + (table.Refusals * RestPerRefusalMs), 0);
            }
        }

        return hasMore;
    }

    private static Batch? FindDue(Snapshot snapshot, Progress progress, long now)
    {
        var from = progress.GoOnFrom;
        progress.GoOnFrom = default;
        if (snapshot.Engine.Catalog.Find(progress.TableId, snapshot.Version) is not { } table
            || Expiry.IndexOf(table) is not { } index
            || (now < progress.Quiet.UntilTicks && snapshot.Engine.Signals.LastChanged(table.Id) <= progress.Quiet.Version))
        {
            return null;
        }

        var (times, keys, bytes, next) =
            (new TimeIndex(snapshot, index), new List<ReadOnlyMemory<byte>>(), 0L, now + LookAhead.Ticks);
        var range = times.Before(next);
        foreach (var (entry, key, time) in times.Read(from.IsEmpty ? range : range with { From = from }))
        {
            if (time > now || keys.Count == BatchRows || bytes > BatchBytes)
            {
                (next, progress.GoOnFrom) = (time, time > now ? default : entry);
                break;
            }

            keys.Add(key);
            bytes += key.Length + snapshot.Get(table.Id, key.Span).Value.Length;
        }

        snapshot.CheckHorizon();
        progress.Quiet = (snapshot.Version, keys is [] && from.IsEmpty ? next : 0);
        return new(table.Ref, snapshot.Version, keys.ToArray());
    }

    /// <summary>Returns whether any table has rows that expire.</summary>
    private bool FindTables()
    {
        if (node.Store.Catalog is var catalog && !ReferenceEquals(catalog, _catalog))
        {
            _byIndex = catalog.At(long.MaxValue - 1, name: null)
                .Select(table => (table.Id, Index: Expiry.IndexOf(table)?.Id ?? 0))
                .Where(table => table.Index != 0)
                .ToDictionary(table => table.Index, table => _byIndex.GetValueOrDefault(table.Index) ?? new(table.Id));
            _catalog = catalog;
        }

        return _byIndex.Count > 0;
    }

    /// <summary>
    /// Returns how many commits met a prepared transaction or the like. A batch that is refused is split, so that one row which
    /// is held or keeps changing does not keep the others.
    /// </summary>
    private async Task<int> DeleteAsync(Batch batch)
    {
        var commit = new CommitBuilder(Coordinator.NoLimits);
        foreach (var key in batch.Keys.Span)
        {
            commit.ReadKey(batch.Table, key.Span);
            commit.Delete(batch.Table, key.Span);
        }

        var outcome = await node.SubmitAsync(commit.Build(CommitId.New(), batch.Version), freesSpace: true).ConfigureAwait(false);
        if (outcome.Succeeded)
        {
            node.Options.Tally.AddExpired(batch.Keys.Length);
            return 0;
        }

        var (refusals, half) = (outcome.Error == ErrorCode.Conflict ? 0 : 1, batch.Keys.Length / 2);
        return half == 0 || outcome.Error is not (ErrorCode.Conflict or ErrorCode.PrepareConflict)
            ? refusals
            : refusals + await DeleteAsync(batch with { Keys = batch.Keys[..half] }).ConfigureAwait(false)
                + await DeleteAsync(batch with { Keys = batch.Keys[half..] }).ConfigureAwait(false);
    }

    private sealed record Batch(TableRef Table, long Version, Memory<ReadOnlyMemory<byte>> Keys);

    private sealed record Progress(int TableId)
    {
        /// <summary>The index entry at which a long pass goes on. Empty between passes.</summary>
        public ReadOnlyMemory<byte> GoOnFrom { get; set; }

        /// <summary>Nothing falls due before that time, unless the table changes after that version.</summary>
        public (long Version, long UntilTicks) Quiet { get; set; }

        public int Refusals { get; set; }

        public long RestUntilMs { get; set; }
    }
}
