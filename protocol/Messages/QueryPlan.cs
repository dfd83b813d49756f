using MessagePack;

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
    public static QueryPlan? Read(ref MessagePackReader reader)
    {
        if (reader.TryReadNil())
        {
            return null;
        }

        var extra = reader.ReadFields(4);
        var walks = reader.ReadList(IndexRanges.MaxPerPlan, IndexRanges.Read);
        return reader.Finish(extra, new QueryPlan(walks, reader.ReadBoolean(), reader.ReadInt32(), reader.ReadInt64()));
    }

    public static void Write(ref MessagePackWriter writer, QueryPlan? plan)
    {
        if (plan is null)
        {
            writer.WriteNil();
            return;
        }

        writer.WriteArrayHeader(4);
        IndexRanges.WriteAll(ref writer, plan.Walks);
        writer.Write(plan.Descending);
        writer.Write(plan.OrderedTerms);
        writer.Write(plan.KeyBudget);
    }
}
