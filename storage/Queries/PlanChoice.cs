namespace ClusterDb.Storage.Queries;

/// <summary>What the planner chose.</summary>
/// <param name="AccessPath">What to walk.</param>
/// <param name="Sieves">Indexes that hold every match too. The first page fetches no row that one of them lacks.</param>
/// <param name="KeyBudget">After how many keys to give it up.</param>
/// <param name="CountedKeys">The keys that were counted to make the choice.</param>
internal sealed record PlanChoice(AccessPath AccessPath, List<IndexRangeEstimate> Sieves, long KeyBudget, long CountedKeys)
{
    public QueryPlan ToPlan(RowOrder order) => new(
        [.. AccessPath.Stretches.Where(stretch => !stretch.Ranges.IsEmpty)
            .Select(stretch => new IndexRanges(stretch.Path.Id, stretch.Ranges))],
        Descending: AccessPath.OrderedTerms > 0 && order.StartsDescending,
        AccessPath.OrderedTerms,
        KeyBudget);

    public IEnumerable<string> Describe(TableSchema schema, RowOrder order)
    {
        yield return $"walk {AccessPath.Stretches[0]}{(ToPlan(order).Descending ? ", backwards" : "")}";
        foreach (var step in AccessPath.Stretches.Skip(1).Select(more => $"unite with {more}")
            .Concat(Sieves.Select(sieve => $"intersect with {sieve}")))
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
