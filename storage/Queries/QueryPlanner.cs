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

    // Intersecting walks a second index to save fetches. That pays only with enough rows, and an index range not much wider.
    private const int LeastRowsToIntersect = 32;
    private const int IntersectedKeysPerRow = 6;

    private readonly AccessSurvey _survey = new(snapshot, paths, order);

    public PlanChoice Choose()
    {
        var candidates = _survey.Find(request.Filter);
        if (candidates.Count > 1 || request.Explain)
        {
            var endsEarly =
                request.Wanted < MaxCountedForFewRows && candidates.Exists(access => access.OrderedTerms > 0 && !access.IsWhole);
            _survey.Measure(candidates, endsEarly ? MaxCountedForFewRows : MaxCountedInRange);
        }

        var matches = Math.Max(1, candidates.Min(access => access.Rows));
        var narrow = request.Guarded ? candidates.FindAll(access => !access.IsWhole && access.Rows <= MaxGuardedRows) : [];
        var safe = narrow.MinBy(access => (access.Rows, -access.OrderedTerms))
            ?? candidates.MinBy(access => TotalCost(access, matches))!;
        var hopeful = narrow.Count > 0 ? narrow.FindAll(access => access.Rows <= 2 * safe.Rows) : candidates;
        return OrderedWalk(hopeful, safe, matches)
            ?? new(safe, Intersections(candidates, safe), long.MaxValue, _survey.CountedKeys);
    }

    private double TotalCost(AccessPath access, long matches)
    {
        var kept = Math.Min(matches, request.Wanted);
        var passes = access.OrderedTerms > 0 ? 1 : 1 + (kept / RowsPerPass);
        return ((double)access.Cost * passes) + (access.OrderedTerms == order.Terms.Length ? 0 : SortCost * kept);
    }

    /// <summary>
    /// With a limit, a wide walk in the right order ends early, if the matches are spread evenly over it. They may all lie at
    /// its far end, so it is given up once it has taken as long as the safe path would have.
    /// </summary>
    private PlanChoice? OrderedWalk(List<AccessPath> candidates, AccessPath safe, long matches)
    {
        var ordered = candidates.Where(access => access.OrderedTerms > safe.OrderedTerms)
            .MinBy(access => (-access.OrderedTerms, access.Cost));
        if (ordered is null || request.Cautious)
        {
            return null;
        }

        var keyBudget = Math.Min(safe.Rows, safe.Cost / ordered.RowCost);
        var expectedKeys = (double)ordered.Rows * request.Wanted / matches;
        return 2 * expectedKeys < keyBudget ? new(ordered, [], keyBudget, _survey.CountedKeys) : null;
    }

    /// <summary>
    /// Other indexes to intersect with. They must fit in one page together with the walk, since a node keeps nothing for the
    /// next. A transaction does without, because it would conflict with every write to their wider ranges.
    /// </summary>
    private List<IndexRangeEstimate> Intersections(List<AccessPath> candidates, AccessPath chosen)
    {
        List<IndexRangeEstimate> intersections = [];
        if (request.Guarded || chosen.Estimates is not [{ Path.Index: not null } walked]
            || (chosen.OrderedTerms > 0 && request.Wanted < chosen.Rows))
        {
            return intersections;
        }

        var untested = request.Filter.Leaves.Select(leaf => leaf.Column).Except(walked.Path.Columns).ToHashSet();
        var tableRows = Math.Max(1, candidates.Max(access => access.Rows));
        var (rows, keys) = ((double)walked.Rows, walked.Rows);
        foreach (var other in candidates.Where(access => !access.IsWhole && access.Estimates.Length == 1)
            .Select(access => access.Estimates[0]).OrderBy(other => other.Rows))
        {
            if (rows >= LeastRowsToIntersect && other.Rows <= IntersectedKeysPerRow * rows && 2 * other.Rows <= tableRows
                && keys + other.Rows <= QueryRequest.MaxPageKeys / 2 && untested.Overlaps(other.Path.Columns))
            {
                intersections.Add(other);
                untested.ExceptWith(other.Path.Columns);
                (rows, keys) = (rows * other.Rows / tableRows, keys + other.Rows);
            }
        }

        return intersections;
    }
}
