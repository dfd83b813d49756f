namespace ClusterDb.Storage.Queries;

/// <summary>What the planner chose.</summary>
/// <param name="AccessPath">What to walk.</param>
/// <param name="Intersections">Indexes that hold every match too. The first page fetches no row that one of them lacks.</param>
/// <param name="KeyBudget">After how many keys to give it up.</param>
/// <param name="CountedKeys">The keys that were counted to make the choice.</param>
internal sealed record PlanChoice(AccessPath AccessPath, List<IndexRangeEstimate> Intersections, long KeyBudget, long CountedKeys)
{
    public QueryPlan ToPlan(RowOrder order) => new(
        [.. AccessPath.Estimates.Where(estimate => !estimate.Ranges.IsEmpty)
            .Select(estimate => new IndexRanges(estimate.Path.Id, estimate.Ranges))],
        Descending: AccessPath.OrderedTerms > 0 && order.StartsDescending,
        AccessPath.OrderedTerms,
        KeyBudget);

    public IEnumerable<string> Describe(TableSchema schema, RowOrder order)
    {
        yield return $"walk {AccessPath.Estimates[0]}{(ToPlan(order).Descending ? ", backwards" : "")}";
        foreach (var step in AccessPath.Estimates.Skip(1).Select(more => $"unite with {more}")
            .Concat(Intersections.Select(other => $"intersect with {other}")))
        {
            yield return step;
        }

        if (KeyBudget < long.MaxValue)
        {
            yield return $"give that up after {KeyBudget} keys, if the limit is not reached";
        }

        if (AccessPath.OrderedTerms < order.Terms.Length)
        {
            var terms = order.Terms[AccessPath.OrderedTerms..].Select(
                term => schema.Columns[term.Column].Name + (term.Descending ? " desc" : ""));
            yield return $"sort {(AccessPath.OrderedTerms > 0 ? "ties " : "")}by {string.Join(", ", terms)}";
        }

        yield return $"planned by counting {CountedKeys} keys";
    }
}
