namespace ClusterDb.Storage.Queries.Planning;

/// <summary>
/// Chooses how to run a query over one table. Estimates decide only how fast it is: every plan gives the same rows.
/// </summary>
internal sealed class QueryPlanner(QueryContext context, KeyPath[] paths, PlanRequest request)
{
    private const int MaxCountedInRange = 8192;
    private const int MaxCountedForFewRows = 512;

    // What sorting a row costs, in keys walked.
    private const int SortCost = 2;

    // Each row that a transaction fetches through an index is named in its commit.
    private const long MaxGuardedRows = 100_000;

    // Intersecting walks a second index to save fetches. That pays only with enough rows, and an index range not much wider.
    private const int LeastRowsToIntersect = 32;
    private const int IntersectedKeysPerRow = 6;
    private const int MaxIntersectedKeys = 50_000;

    private readonly AccessSurvey _survey = new(context.Snapshot, paths, request.Order);

    private bool IsGuarded => context.Reads is not null;

    public PlanChoice Choose()
    {
        var candidates = _survey.Find(request.Filter);
        if (candidates.Count > 1 || context.Steps is not null)
        {
            var endsEarly =
                request.Wanted < MaxCountedForFewRows && candidates.Exists(access => access.OrderedTerms > 0 && !access.IsWhole);
            _survey.Measure(candidates, endsEarly ? MaxCountedForFewRows : MaxCountedInRange);
        }

        var matches = Math.Max(1, candidates.Min(access => access.Rows));
        var narrow = IsGuarded ? candidates.FindAll(access => !access.IsWhole && access.Rows <= MaxGuardedRows) : [];
        var safe = narrow.MinBy(access => (access.Rows, -access.OrderedTerms))
            ?? candidates.MinBy(access => TotalCost(access, matches))!;
        var hopeful = narrow.Count > 0 ? narrow.FindAll(access => access.Rows <= 2 * safe.Rows) : candidates;
        var plan = OrderedWalk(hopeful, safe, matches)
            ?? new(safe, Intersections(candidates, safe), long.MaxValue, _survey.CountedKeys);
        var ordered = plan.AccessPath.GathersKeys ? request.Order.TermsGivenBy(paths[0].Values) : plan.AccessPath.OrderedTerms;
        return plan with { OrderedTerms = ordered, IsDescending = ordered > 0 && request.Order.StartsDescending };
    }

    private double TotalCost(AccessPath access, long matches) =>
        access.Cost
            + (access.OrderedTerms == request.Order.Terms.Length ? 0 : (double)SortCost * Math.Min(matches, request.Wanted));

    /// <summary>
    /// With a limit, a wide walk in the right order ends early, if the matches are spread evenly over it. They may all lie at
    /// its far end, so it is given up once it has taken as long as the safe path would have.
    /// </summary>
    private PlanChoice? OrderedWalk(List<AccessPath> candidates, AccessPath safe, long matches)
    {
        var ordered = candidates.Where(access => access.OrderedTerms > safe.OrderedTerms)
            .MinBy(access => (-access.OrderedTerms, access.Cost));
        if (ordered is null || request.IsCautious)
        {
            return null;
        }

        var keyBudget = Math.Min(safe.Rows, (long)(safe.Cost / ordered.RowCost));
        var expectedKeys = (double)ordered.Rows * request.Wanted / matches;
        return 2 * expectedKeys < keyBudget ? new(ordered, [], keyBudget, _survey.CountedKeys) : null;
    }

    /// <summary>
    /// Other indexes to intersect with. They are read whole before the first row, so they must be short. A transaction does
    /// without, because it would conflict with every write to their wider ranges.
    /// </summary>
    private List<IndexRangeEstimate> Intersections(List<AccessPath> candidates, AccessPath chosen)
    {
        List<IndexRangeEstimate> intersections = [];
        if (IsGuarded || chosen.Estimates is not [{ Path.Index: not null } walked]
            || (chosen.OrderedTerms > 0 && request.Wanted < chosen.Rows))
        {
            return intersections;
        }

        var tested = walked.Cover.EntryTest.Leaves.ToHashSet();
        var tableRows = Math.Max(1, candidates.Max(access => access.Rows));
        var (rows, keys) = ((double)walked.Rows, walked.Rows);
        foreach (var other in candidates.Where(access => !access.IsWhole && access.Estimates.Length == 1)
            .Select(access => access.Estimates[0]).OrderBy(other => other.Rows))
        {
            if (rows >= LeastRowsToIntersect && other.Rows <= IntersectedKeysPerRow * rows && 2 * other.Rows <= tableRows
                && keys + other.Rows <= MaxIntersectedKeys && !tested.IsSupersetOf(other.Cover.EntryTest.Leaves))
            {
                intersections.Add(other);
                tested.UnionWith(other.Cover.EntryTest.Leaves);
                (rows, keys) = (rows * other.Rows / tableRows, keys + other.Rows);
            }
        }

        return intersections;
    }
}
