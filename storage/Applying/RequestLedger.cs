using System.Buffers.Binary;

namespace ClusterDb.Storage.Applying;

/// <summary>
/// The outcomes of requests, by their idempotency keys. A key is remembered until a leader's command forgets it, so no decision
/// reads a clock. At cluster version 1 keys are kept among the outcomes of commits instead, and end with history.
/// </summary>
internal sealed class RequestLedger(Entry entry, RowWriter rows, OutcomeLedger outcomes)
{
    /// <summary>From this cluster version on, keys are rows.</summary>
    public const int FirstClusterVersion = 2;

    private const int TimeKeyBytes = sizeof(long) + CommitId.Size;
    private const int KeysPerStep = 2048;

    /// <summary>Whether a store remembers a key, for a caller off the apply thread.</summary>
    public static bool Remembers(Engine engine, CommitId id)
    {
        using var outcome = engine.Db.Get(Family.Outcomes, KeyOf(id));
        using var row = engine.Db.Get(Family.Rows, [.. StoreKeys.Table(SystemTables.Requests.Id), .. KeyOf(id)]);
        return outcome.Exists || (row.Exists && !new RowRecord(row.Span).IsDeleted);
    }

    /// <summary>The command that forgets some keys that were used before a time, or null if there are none.</summary>
    /// <param name="engine">The leader's store.</param>
    /// <param name="fromTicks">A time before which no key is left. It moves up, so deletions are passed only once.</param>
    /// <param name="beforeTicks">That time.</param>
    public static ReadOnlyMemory<byte>? Plan(Engine engine, ref long fromTicks, long beforeTicks)
    {
        if (beforeTicks <= fromTicks)
        {
            return null;
        }

        // Entries yet to come are stamped with this or later.
        var (keys, firstLeft) = (new ByteWriter(), Math.Min(beforeTicks, engine.UtcTicks));
        var range = StoreKeys.Rows(SystemTables.RequestTimes.Id, TimeKey(fromTicks, default), TimeKey(beforeTicks, default));
        using var cursor = engine.Db.WalkRows(range, fillCache: false);
        while (keys.Length < KeysPerStep * TimeKeyBytes && cursor.MoveNext())
        {
            if (!new RowRecord(cursor.Value).IsDeleted)
            {
                keys.WriteRaw(cursor.Key[StoreKeys.TableBytes..]);
            }
        }

        if (keys.Length == 0)
        {
            fromTicks = firstLeft;
            return null;
        }

        fromTicks = BinaryPrimitives.ReadInt64BigEndian(keys.Span);
        return Command.Encode(new(CommandKind.ForgetRequests, default, 0), keys.Span);
    }

    public Outcome? Recall(CommitId id) =>
        entry.ClusterHasVersion(FirstClusterVersion) && rows.Read(SystemTables.Requests.Id, KeyOf(id)) is { } kept
            ? Wire.Decode<Outcome>(kept)
            : outcomes.Recall(id);

    public void Keep(CommitId id, Outcome outcome)
    {
        if (!entry.ClusterHasVersion(FirstClusterVersion))
        {
            outcomes.Keep(id, Wire.Encode(outcome));
            return;
        }

        rows.Put(SystemTables.Requests.Id, KeyOf(id), Wire.Encode(outcome));
        rows.Put(SystemTables.RequestTimes.Id, TimeKey(entry.UtcTicks, id), default);
    }

    /// <summary>A key that has been forgotten and used again is under another time, so a late copy cannot touch it.</summary>
    public Refusal? Forget(ReadOnlySpan<byte> keys)
    {
        if (keys.Length % TimeKeyBytes != 0)
        {
            return Refusal.Invalid("The command does not hold whole keys.");
        }

        for (var version = entry.State.Version + 1; !keys.IsEmpty; keys = keys[TimeKeyBytes..])
        {
            if (rows.Find(SystemTables.RequestTimes.Id, keys[..TimeKeyBytes]).Exists)
            {
                entry.State.Version = version;
                rows.Delete(SystemTables.RequestTimes.Id, keys[..TimeKeyBytes]);
                rows.Delete(SystemTables.Requests.Id, keys[sizeof(long)..TimeKeyBytes]);
            }
        }

        return null;
    }

    private static byte[] KeyOf(CommitId id)
    {
        var key = new byte[CommitId.Size];
        id.Write(key);
        return key;
    }

    private static byte[] TimeKey(long utcTicks, CommitId id)
    {
        var key = new byte[TimeKeyBytes];
        BinaryPrimitives.WriteInt64BigEndian(key, utcTicks);
        id.Write(key.AsSpan(sizeof(long)));
        return key;
    }
}
