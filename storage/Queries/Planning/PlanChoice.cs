namespace ClusterDb.Storage.Queries.Planning;

/// <summary>What to find a plan for.</summary>
/// <param name="Filter">What the rows must pass. The plan may lead to others too.</param>
/// <param name="Order">The order that is wanted.</param>
/// <param name="Wanted">How many rows are wanted.</param>
/// <param name="IsCautious">Whether a plan has been given up, so that the next must not count on meeting its rows early.</param>
internal sealed record PlanRequest(Condition Filter, SortOrder Order, long Wanted = long.MaxValue, bool IsCautious = false);

/// <summary>What the planner chose.</summary>
/// <param name="AccessPath">What to walk.</param>
/// <param name="Intersections">Indexes that hold every match too. No row is fetched that one of them lacks.</param>
/// <param name="KeyBudget">After how many keys to give it up.</param>
/// <param name="CountedKeys">The keys that were counted to make the choice.</param>
internal sealed record PlanChoice(AccessPath AccessPath, List<IndexRangeEstimate> Intersections, long KeyBudget, long CountedKeys)
{
    /// <summary>How many leading terms of the query's order its rows come in.</summary>
    public int OrderedTerms { get; init; }

    /// <summary>Whether its rows come from high keys to low.</summary>
    public bool IsDescending { get; init; }

    /// <summary>Finds the rows that pass a filter on a given path, without measuring anything.</summary>
    public static PlanChoice Of(KeyPath path, Condition filter)
    {
        var cover = path.Search.Covers(filter).MaxBy(cover => cover.FixedTerms.Count)!;
        return new(new([new(path, cover)], orderedTerms: 0), [], long.MaxValue, 0);
    }

    public IEnumerable<string> Describe()
    {
        yield return $"walk {AccessPath.Estimates[0]}{(IsDescending ? ", backwards" : "")}";
        foreach (var step in AccessPath.Estimates.Skip(1).Select(more => $"unite with {more}")
            .Concat(Intersections.Select(other => $"intersect with {other}")))
        {
            yield return step;
        }

        if (AccessPath.GathersKeys)
        {
            yield return "take each row once, in the order of the primary key";
        }

        if (KeyBudget < long.MaxValue)
        {
            yield return $"give that up after {KeyBudget} keys, if the limit is not reached";
        }
    }
}
