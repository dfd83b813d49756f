namespace ClusterDb.Client.Scans;

/// <summary>Enumerates a <see cref="RangeWalk"/> as rows, with the transaction's writes as they were when it began.</summary>
/// <param name="begin">Gives the transaction.</param>
/// <param name="table">The table.</param>
/// <param name="options">What to scan.</param>
/// <param name="mayRestart">Whether the scan is its own transaction, and so can begin again until it has shown a row.</param>
/// <param name="scanToken">Cancels it.</param>
internal sealed class RangeScan<T>(
    Func<ReadTransaction> begin, TableHandle<T> table, ScanOptions? options, bool mayRestart, CancellationToken scanToken)
    : IAsyncEnumerable<T>
    where T : class
{
    private const int FirstPageRows = 128;

    public IAsyncEnumerator<T> GetAsyncEnumerator(CancellationToken cancellationToken = default)
    {
        var both = scanToken.CanBeCanceled && cancellationToken.CanBeCanceled && scanToken != cancellationToken
            ? CancellationTokenSource.CreateLinkedTokenSource(scanToken, cancellationToken)
            : null;
        return new Enumerator(this, both, both?.Token ?? (scanToken.CanBeCanceled ? scanToken : cancellationToken));
    }

    private ValueTask<Begun> BeginAsync(CancellationToken token) => mayRestart
        ? Rerun.UntilDoneAsync(
            (begin, table, options),
            static (scan, deadline) => BeginAsync(scan.begin(), scan.table, scan.options, deadline.Token),
            table.Requester.Start(token))
        : BeginAsync(begin(), table, options, token);

    private static async ValueTask<Begun> BeginAsync(
        ReadTransaction tx, TableHandle<T> table, ScanOptions? options, CancellationToken token)
    {
        try
        {
            await ScanSource.LookUpAsync(table, options?.Index, token).ConfigureAwait(false);
            var mapper = table.Mapper;
            var source = new ScanSource(tx, table, mapper.Table, options?.Index);
            var walk = new RangeWalk(
                source, source.ToRange(options?.Bounds), options?.Descending ?? false, options?.Limit ?? long.MaxValue,
                FirstPageRows);
            await walk.JoinOwnWritesAsync(token).ConfigureAwait(false);
            if (walk.NeedsPage)
            {
                await walk.FetchAsync(token).ConfigureAwait(false);
            }

            return new(mapper, source.Index?.Layout, walk);
        }
        catch (ClusterDbException error) when (TableViews.MayHelp(tx, table, error))
        {
            if (await TableViews.OpenAsync(tx, table, token).ConfigureAwait(false) is not { } view)
            {
                throw;
            }

            return await BeginAsync(tx, view, options, token).ConfigureAwait(false);
        }
    }

    private sealed record Begun(RowMapper<T> Mapper, IndexLayout? Index, RangeWalk Walk);

    /// <summary>Written out, because the compiler's iterator costs as much for each row as decoding it does.</summary>
    private sealed class Enumerator(RangeScan<T> scan, CancellationTokenSource? linked, CancellationToken token)
        : IAsyncEnumerator<T>
    {
        private Begun? _begun;
        private bool _hasEnded;

        public T Current { get; private set; } = null!;

        public ValueTask<bool> MoveNextAsync() =>
            _begun is { } begun && !token.IsCancellationRequested && TryNext(begun) ? new(true) : FetchNextAsync();

        public ValueTask DisposeAsync()
        {
            (_begun, _hasEnded) = (null, true);
            linked?.Dispose();
            return default;
        }

        private bool TryNext(Begun begun)
        {
            if (!begun.Walk.TryNext(out var row))
            {
                return false;
            }

            Current = begun.Mapper.Decode((begun.Index?.RowKeyOf(row.Key) ?? row.Key).Span, row.Value.Span, row.Version);
            return true;
        }

        private async ValueTask<bool> FetchNextAsync()
        {
            if (_hasEnded)
            {
                return false;
            }

            // Anything but a row ends the enumeration, a failure too.
            var begun = _begun;
            (_begun, _hasEnded) = (null, true);
            begun ??= await scan.BeginAsync(token).ConfigureAwait(false);
            token.ThrowIfCancellationRequested();
            while (!TryNext(begun))
            {
                if (!begun.Walk.NeedsPage)
                {
                    return false;
                }

                await begun.Walk.FetchAsync(token).ConfigureAwait(false);
                token.ThrowIfCancellationRequested();
            }

            (_begun, _hasEnded) = (begun, false);
            return true;
        }
    }
}
