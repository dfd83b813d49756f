namespace ClusterDb.Storage.Queries;

/// <summary>
/// Chooses how to run one pass of a query. Estimates decide only how fast it is: every plan gives the same rows.
/// </summary>
internal sealed class QueryPlanner(Snapshot snapshot, KeyPath[] paths, QueryRequest request, RowOrder order)
{
    private const int MaxCountedInRange = 8192;
    private const int MaxCountedForFewRows = 512;

    // About as many rows as the SDK sorts in one pass, and what sorting one costs in keys walked.
    private const long RowsPerPass = 100_000;
    private const int SortCost = 2;

    // Each row that a transaction fetches through an index is named in its commit.
    private const long MaxGuardedRows = 100_000;

    // A sieve walks keys to save fetches, which pays only if there are some to save and the keys are not many more.
    private const int LeastRowsToSieve = 32;
    private const int SieveKeysPerRow = 6;

    private readonly AccessSurvey _survey = new(snapshot, paths, order);

    public PlanChoice Choose()
    {
        var accesses = _survey.Find(request.Filter);
        if (accesses.Count > 1 || request.Explain)
        {
            var endsEarly =
                request.Wanted < MaxCountedForFewRows && accesses.Exists(access => access.OrderedTerms > 0 && !access.IsWhole);
            _survey.Measure(accesses, endsEarly ? MaxCountedForFewRows : MaxCountedInRange);
        }

        var matches = Math.Max(1, accesses.Min(access => access.Rows));
        var narrow = request.Guarded ? accesses.FindAll(access => !access.IsWhole && access.Rows <= MaxGuardedRows) : [];
        var safe =
            narrow.MinBy(access => (access.Rows, -access.OrderedTerms)) ?? accesses.MinBy(access => TotalCost(access, matches))!;
        var hopeful = narrow.Count > 0 ? narrow.FindAll(access => access.Rows <= 2 * safe.Rows) : accesses;
        return Gamble(hopeful, safe, matches) ?? new(safe, Sieves(accesses, safe), long.MaxValue, _survey.CountedKeys);
    }

    private double TotalCost(AccessPath access, long matches)
    {
        var kept = Math.Min(matches, request.Wanted);
        var passes = access.OrderedTerms > 0 ? 1 : 1 + (kept / RowsPerPass);
        return ((double)access.Cost * passes) + (access.OrderedTerms == order.Terms.Length ? 0 : SortCost * kept);
    }

    /// <summary>
    /// With a limit, a wide walk in the right order ends early, if the matches are spread evenly over it. They may all lie at
    /// its far end, so it is given up once it has taken as long as the safe access would have.
    /// </summary>
    private PlanChoice? Gamble(List<AccessPath> accesses, AccessPath safe, long matches)
    {
        var ordered = accesses.Where(access => access.OrderedTerms > safe.OrderedTerms)
            .MinBy(access => (-access.OrderedTerms, access.Cost));
        if (ordered is null || request.Cautious)
        {
            return null;
        }

        var patience = Math.Min(safe.Rows, safe.Cost / ordered.RowCost);
        var expectedKeys = (double)ordered.Rows * request.Wanted / matches;
        return 2 * expectedKeys < patience ? new(ordered, [], patience, _survey.CountedKeys) : null;
    }

    /// <summary>
    /// Other indexes to intersect with. They must fit in one page together with the walk, since a node keeps nothing for the
    /// next. A transaction does without, because it would conflict with every write to their wider ranges.
    /// </summary>
    private List<IndexRangeEstimate> Sieves(List<AccessPath> accesses, AccessPath chosen)
    {
        List<IndexRangeEstimate> sieves = [];
        if (request.Guarded || chosen.Stretches is not [{ Path.Index: not null } walked]
            || (chosen.OrderedTerms > 0 && request.Wanted < chosen.Rows))
        {
            return sieves;
        }

        var untested = request.Filter.Leaves.Select(leaf => leaf.Column).Except(walked.Path.Columns).ToHashSet();
        var tableRows = Math.Max(1, accesses.Max(access => access.Rows));
        var (rows, keys) = ((double)walked.Rows, walked.Rows);
        foreach (var other in accesses.Where(access => !access.IsWhole && access.Stretches.Length == 1)
            .Select(access => access.Stretches[0]).OrderBy(other => other.Rows))
        {
            if (rows >= LeastRowsToSieve && other.Rows <= SieveKeysPerRow * rows && 2 * other.Rows <= tableRows
                && keys + other.Rows <= QueryRequest.MaxPageKeys / 2 && untested.Overlaps(other.Path.Columns))
            {
                sieves.Add(other);
                untested.ExceptWith(other.Path.Columns);
                (rows, keys) = (rows * other.Rows / tableRows, keys + other.Rows);
            }
        }

        return sieves;
    }
}
