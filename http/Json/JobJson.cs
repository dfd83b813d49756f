using System.Text.Json;

namespace ClusterDb.Http.Json;

/// <summary>Jobs as HTTP and the command line take them.</summary>
internal static class JobJson
{
    /// <summary>A delay is counted by the cluster's clock, so that must have been read.</summary>
    public static void Enqueue(BulkWrite write, Table<Row> queue, JsonElement message, TimeSpan delay)
    {
        var (table, clock) = (queue.Handle.Description.AsQueue(), queue.Handle.Requester.Clock);
        write.Append(queue, new Row
        {
            [QueueSchema.Receipt] = 0L,
            [QueueSchema.Due] = delay > TimeSpan.Zero ? JobState.After(clock.UtcTicks, delay) : null,
            [QueueSchema.Attempts] = 0,
            [QueueSchema.Message] = message.ValueKind != JsonValueKind.Null
                ? table.Schema[QueueSchema.Message].FromJson(message)
                : throw new ClusterDbException(ErrorCode.InvalidValue, "A message cannot be null."),
        });
    }

    public static void Complete(BulkWrite write, Table<Row> queue, long id, long receipt)
    {
        queue.Handle.Description.AsQueue();
        write.Batch.RequireJob(queue, id, Checked(receipt), deletes: true);
    }

    /// <summary>A job that nobody has taken has 0 in that place.</summary>
    public static long Checked(long receipt) =>
        receipt > 0 ? receipt : throw new ClusterDbException(ErrorCode.InvalidRequest, "A receipt is above 0.");
}
