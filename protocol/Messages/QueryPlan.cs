using ClusterDb.Codec;

namespace ClusterDb.Protocol.Messages;

/// <summary>
/// What is left of one pass over a query's rows. The node that serves the first page makes it and the SDK carries it from
/// page to page, so that a node whose estimates differ still goes on in the same way.
/// </summary>
/// <param name="Walks">The keys still to walk, one walk after the other. They lead to every match, to some perhaps twice.</param>
/// <param name="Descending">Whether to walk from high keys to low.</param>
/// <param name="OrderedTerms">How many leading terms of the order the walk yields by itself.</param>
/// <param name="KeyBudget">How many more keys to walk before giving this plan up for a safer one.</param>
internal sealed record QueryPlan(IndexRanges[] Walks, bool Descending, int OrderedTerms, long KeyBudget = long.MaxValue)
{
    public static Format<QueryPlan> Format { get; } = new(FieldLayout.Array, (ref codec, plan) => new(
        codec.List(plan?.Walks, IndexRanges.MaxPerPlan, IndexRanges.Format),
        codec.Boolean(plan?.Descending),
        codec.Int32(plan?.OrderedTerms),
        codec.Int64(plan?.KeyBudget)));
}
