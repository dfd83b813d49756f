using System.Runtime.CompilerServices;

namespace ClusterDb.Client.Queries;

/// <summary>Streams one page of a query, and then has the token for the next.</summary>
internal sealed class PageRun<T>
{
    private readonly QueryDefinition _query;
    private readonly int _size;
    private readonly PageToken? _start;
    private ulong _fingerprint;

    /// <param name="query">The query.</param>
    /// <param name="size">The most rows in the page.</param>
    /// <param name="token">The token of the page before, or null.</param>
    public PageRun(QueryDefinition query, int size, string? token)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(size);
        (_query, _size, _start) = (query, size, string.IsNullOrEmpty(token) ? null : PageToken.Parse(token));
    }

    /// <summary>Once the rows have all been enumerated: null if no more follow them.</summary>
    public string? NextToken { get; private set; }

    public async IAsyncEnumerable<T> RowsAsync([EnumeratorCancellation] CancellationToken token)
    {
        // One row more shows whether there is a next page. It comes in a reply of its own, since only a reply's last row has its
        // place in the order sent along.
        var job = _query.ToJob(Bind) with { After = _start?.After ?? default, BreakAfter = _size };
        var (tally, count, last) = (_query.Tally ?? new QueryTally { Explains = false }, 0, ReadOnlyMemory<byte>.Empty);
        await foreach (var row in job.RunAsync(tally, token).ConfigureAwait(false))
        {
            if (count++ == _size)
            {
                NextToken = new PageToken(_fingerprint, (_start?.RowsBefore ?? 0) + _size, last).ToString();
                yield break;
            }

            last = tally.Last;
            yield return row;
        }
    }

    private BoundSelect<T> Bind(QueryBinder binder)
    {
        var (query, decode) = binder.Finish<T>();
        _fingerprint = PageToken.FingerprintOf(query);
        if (_start is not null)
        {
            query = _start.Fingerprint == _fingerprint
                ? query with { Skip = 0, Take = Math.Max(0, query.Take - _start.RowsBefore) }
                : throw QueryLimits.Invalid(
                    "The page token belongs to another query. Every page needs the same tables, conditions, values and order.");
        }

        return new(query with { Take = Math.Min(query.Take, _size + 1L) }, decode);
    }
}
