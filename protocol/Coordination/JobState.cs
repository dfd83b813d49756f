using ClusterDb.Codec;

namespace ClusterDb.Protocol.Coordination;

/// <summary>The columns of a job that change. <see cref="QueueSchema"/> says what they mean.</summary>
internal readonly record struct JobState(long Receipt, DateTime? Due, int Attempts, string? Error)
{
    public const int MaxErrorChars = 2000;

    public static JobState Read(TableDescription queue, ReadOnlySpan<byte> row)
    {
        var fields = new ByteReader(row);
        var slots = queue.Layout.Fields;
        return new(
            (long)slots[0].ReadForRow(ref fields)!,
            (DateTime?)slots[1].ReadForRow(ref fields),
            (int)slots[2].ReadForRow(ref fields)!,
            (string?)slots[3].ReadForRow(ref fields));
    }

    /// <summary>So long after a time, but short of <see cref="QueueSchema.Never"/>.</summary>
    public static DateTime After(long utcTicks, TimeSpan span) =>
        new(utcTicks + Math.Min(span.Ticks, QueueSchema.Never.Ticks - 1 - utcTicks), DateTimeKind.Utc);

    /// <summary>The state after an attempt that failed at a time.</summary>
    public JobState Failed(string? error, long utcTicks, RetryPolicy retry) =>
        new(0, Attempts >= retry.MaxAttempts ? QueueSchema.Never : After(utcTicks, retry.DelayAfter(Attempts)), Attempts, error);

    /// <summary>A job's stored row with this state in place of its own.</summary>
    public ReadOnlyMemory<byte> Replace(TableDescription queue, ReadOnlySpan<byte> row)
    {
        var replaced = new ByteWriter(row.Length + 32);
        object?[] values = [Receipt, Due, Attempts, Error];
        foreach (var (slot, value) in queue.Layout.Fields.Zip(values))
        {
            if (value is not null)
            {
                slot.Codec.WriteBoxedField(replaced, slot.Id, value);
            }
        }

        RowFields.Copy(row, [], replaced, andAbove: queue.Layout.Fields[values.Length - 1].Id);
        return replaced.Memory;
    }
}

/// <summary>What becomes of a job whose attempt has failed.</summary>
/// <param name="MaxAttempts">After this many it is a dead letter.</param>
/// <param name="FirstDelayMs">How long it waits after the first. Each further one doubles that.</param>
/// <param name="LongestDelayMs">How long it waits at most.</param>
internal readonly record struct RetryPolicy(int MaxAttempts, int FirstDelayMs, int LongestDelayMs)
{
    public static Format<RetryPolicy> Format { get; } = new(FieldLayout.Array, (ref codec, retry) => new(
        codec.Int32(retry.MaxAttempts), codec.Int32(retry.FirstDelayMs), codec.Int32(retry.LongestDelayMs)));

    public TimeSpan DelayAfter(int attempts) =>
        TimeSpan.FromMilliseconds(Math.Min((long)FirstDelayMs << Math.Clamp(attempts - 1, 0, 31), LongestDelayMs));
}
