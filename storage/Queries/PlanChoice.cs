using ClusterDb.Model;

namespace ClusterDb.Storage;

/// <summary>What the planner chose.</summary>
/// <param name="Access">What to walk.</param>
/// <param name="Sieves">Indexes that hold every match too. The first page fetches no row that one of them lacks.</param>
/// <param name="Patience">After how many keys to give it up.</param>
/// <param name="CountedKeys">The keys that were counted to make the choice.</param>
internal sealed record PlanChoice(Access Access, List<Stretch> Sieves, long Patience, long CountedKeys)
{
    public QueryPlan ToPlan(RowOrder order) => new(
        [.. Access.Stretches.Where(stretch => !stretch.Ranges.IsEmpty)
            .Select(stretch => new IndexRanges(stretch.Path.Id, stretch.Ranges))],
        Descending: Access.OrderedTerms > 0 && order.StartsDescending,
        Access.OrderedTerms,
        Patience);

    public IEnumerable<string> Describe(TableSchema schema, RowOrder order)
    {
        yield return $"walk {Access.Stretches[0]}{(ToPlan(order).Descending ? ", backwards" : "")}";
        foreach (var step in Access.Stretches.Skip(1).Select(more => $"unite with {more}")
            .Concat(Sieves.Select(sieve => $"intersect with {sieve}")))
        {
            yield return step;
        }

        if (Patience < long.MaxValue)
        {
            yield return $"give that up after {Patience} keys, if the limit is not reached";
        }

        if (Access.OrderedTerms < order.Terms.Length)
        {
            var terms = order.Terms[Access.OrderedTerms..].Select(
                term => schema.Columns[term.Column].Name + (term.Descending ? " desc" : ""));
            yield return $"sort {(Access.OrderedTerms > 0 ? "ties " : "")}by {string.Join(", ", terms)}";
        }

        yield return $"planned by counting {CountedKeys} keys";
    }
}
