namespace ClusterDb.Storage.Queries;

/// <summary>
/// Serves one page of a query, from the request alone. A plan that a client made up can mislead only that client.
/// </summary>
internal static class QueryPages
{
    public static QueryReply Query(this Store store, QueryRequest request) =>
        store.Read(request.At, snapshot => Serve(snapshot, request));

    private static QueryReply Serve(Snapshot snapshot, QueryRequest request)
    {
        var table = snapshot.Describe(request.Table);
        var columns = request.Filter.Leaves.Select(leaf => leaf.Column).Concat(request.Order.Select(term => term.Column));
        Require(columns.All(column => column < table.Schema.Columns.Count), "The query names a column that the table lacks.");
        Require(!columns.Any(column => table.Schema.Columns[column].IsSequence), "The query names a sequence column.");
        foreach (var leaf in request.Filter.Leaves)
        {
            if (table.Schema.Columns[leaf.Column] is { IsComparable: false } nested && !ValueSets.OnlyTestsForNull(leaf.Values))
            {
                throw ValueSets.NotComparable(nested);
            }
        }

        Require(request is { Wanted: > 0, PageRows: > 0, PageKeys: > 0 }, "A page needs room for a row.");

        var order = new RowOrder(table.Schema, request.Order, QueryLimits.Check(request.Filter));
        var paths = KeyPath.AllOf(table);
        if (request.Plan is { } plan)
        {
            Require(
                (uint)plan.OrderedTerms <= order.Terms.Length && plan.KeyBudget > 0
                    && plan.Walks.All(walk => paths.Any(path => path.Id == walk.IndexId)),
                "The plan does not fit the query or the table.");
            return new PageWalker(snapshot, table, request, order, plan).Run(paths);
        }

        var choice = new QueryPlanner(snapshot, paths, request, order).Choose();
        var walker = new PageWalker(snapshot, table, request, order, choice.ToPlan(order));
        choice = choice with { Intersections = choice.Intersections.FindAll(walker.TryIntersect) };
        return walker.Run(paths) with { Steps = request.Explain ? string.Join('\n', choice.Describe(table.Schema, order)) : "" };
    }

    private static void Require(bool holds, string otherwise)
    {
        if (!holds)
        {
            throw new ClusterDbException(ErrorCode.InvalidRequest, otherwise);
        }
    }
}
