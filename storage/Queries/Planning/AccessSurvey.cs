using System.Collections.Immutable;

namespace ClusterDb.Storage.Queries.Planning;

/// <summary>
/// Finds the ways to reach a query's rows, and measures them. RocksDB's sizes are rough, so close rivals are counted in
/// growing rounds, and none further than it takes to lose to one that was counted whole. That keeps the cost of planning,
/// too, in proportion to the narrowest range.
/// </summary>
internal sealed class AccessSurvey(Snapshot snapshot, KeyPath[] paths, SortOrder order)
{
    private const int FirstRoundKeys = 32;
    private const int RoundGrowth = 16;

    // Estimates that differ by more than this are trusted.
    private const int Doubt = 8;

    private const int MaxBranches = 32;

    // Every candidate is measured at least once, so these bound the work that nested choices can cause.
    private const int MaxBranchesInAll = 128;
    private const long MaxCountedKeys = 64 * 1024;

    private int _branches;

    public long CountedKeys { get; private set; }

    /// <summary>Those that narrow the search or give the order, and the table's own key.</summary>
    public List<AccessPath> Find(Condition filter) =>
    [
        .. Singles(filter, around: null)
            .Where(access => !access.IsWhole || access.OrderedTerms > 0 || access.Estimates[0].Path.Index is null),
        .. Unions(filter, around: null),
    ];

    /// <summary>Measures the candidates. If one is very short, those that walk everything are dropped unseen.</summary>
    public void Measure(List<AccessPath> candidates, int maxKeys)
    {
        candidates.FindAll(access => !access.IsWhole).ForEach(access => Measure(access, FirstRoundKeys));
        if (candidates.Exists(access => access is { IsExact: true, Cost: <= AccessPath.WholeCost }))
        {
            candidates.RemoveAll(access => access.IsWhole);
        }

        candidates.FindAll(access => access.IsWhole).ForEach(access => Measure(access, FirstRoundKeys));
        for (var keys = FirstRoundKeys * RoundGrowth; keys <= maxKeys; keys *= RoundGrowth)
        {
            var least = candidates.Min(access => access.Cost);
            var rivals = candidates.Where(access => access.Cost <= Doubt * least).OrderBy(access => access.Cost).ToList();
            if (rivals.Count == 1 || rivals.TrueForAll(access => access.IsWhole))
            {
                return;
            }

            foreach (var rival in rivals.Where(rival => !rival.IsExact && CountedKeys < MaxCountedKeys))
            {
                var toLose =
                    candidates.Where(access => access.IsExact).Min(access => (long?)(access.Cost / rival.RowCost)) ?? keys;
                if (toLose > keys / RoundGrowth)
                {
                    Measure(rival, (int)Math.Min(keys, toLose));
                }
            }
        }
    }

    private void Measure(AccessPath access, int maxKeys)
    {
        foreach (var estimate in access.Estimates.Where(estimate => !estimate.IsExact))
        {
            CountedKeys += estimate.Measure(snapshot, maxKeys);
        }
    }

    private IEnumerable<AccessPath> Singles(Condition filter, ImmutableDictionary<Expr, KeySet>? around) =>
        from path in paths
        from cover in path.Search.Covers(filter, around)
        select new AccessPath([new(path, cover)], OrderedTerms(path, cover));

    /// <summary>The order knows the columns that are fixed. Only the cover knows such elements and collation keys.</summary>
    private int OrderedTerms(KeyPath path, IndexCover cover) =>
        cover.MayRepeatRows ? 0
        : path.Index is not { Layout.IsOfColumns: false } ? order.TermsGivenBy(path.Values)
        : Math.Max(order.TermsGivenBy(path.Values), order.TermsGivenBy(path.Values.Except(cover.FixedTerms)));

    /// <summary>
    /// For each "or" that must hold, the best access path to each of its branches, if all have one and not all the same.
    /// </summary>
    private IEnumerable<AccessPath> Unions(Condition filter, ImmutableDictionary<Expr, KeySet>? around)
    {
        var known = KeyBoundsFinder.Known(filter, around);
        foreach (var either in filter.Conjuncts.OfType<AllOrAny>()
            .Where(either => paths.Length > 1 && either.Parts.Length <= MaxBranches))
        {
            var best = either.Parts.Select(branch => Best(branch, known)).TakeWhile(access => access is not null).ToList();
            IndexRangeEstimate[] united = [.. best.SelectMany(access => access!.Estimates)
                .GroupBy(estimate => estimate.Path, estimate => estimate.Ranges)
                .Select(same => new IndexRangeEstimate(same.Key, new(same.Key.Terms, KeySet.Union(same), Condition.True)))];
            if (best.Count == either.Parts.Length && united.Length > 1
                && united.Sum(estimate => estimate.Ranges.Bytes) <= KeyBoundsFinder.MaxBytes)
            {
                yield return new(united, orderedTerms: 0);
            }
        }
    }

    private AccessPath? Best(Condition branch, ImmutableDictionary<Expr, KeySet> around)
    {
        if (++_branches > MaxBranchesInAll || CountedKeys >= MaxCountedKeys)
        {
            return null;
        }

        List<AccessPath> narrow = [.. Singles(branch, around).Where(access => !access.IsWhole), .. Unions(branch, around)];
        if (narrow.Count > 1)
        {
            Measure(narrow, FirstRoundKeys * RoundGrowth);
        }

        return narrow.MinBy(access => access.Cost);
    }
}
