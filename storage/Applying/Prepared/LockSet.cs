namespace ClusterDb.Storage.Applying.Prepared;

/// <summary>
/// The locks of one prepared transaction, as keys of <see cref="Family.Rows"/>. They are built from the stored form alone,
/// so they are the same before and after a restart.
/// </summary>
internal sealed class LockSet
{
    // What a key costs in memory, beyond its bytes.
    private const int BytesPerKey = 128;

    /// <param name="name">The transaction's name.</param>
    /// <param name="stored">What <see cref="Store"/> made.</param>
    public LockSet(string name, ReadOnlySpan<byte> stored)
    {
        (Name, Bytes) = (name, Measure(stored));
        var reader = new ByteReader(stored);
        for (var operation = new OperationReader(reader.ReadSized()); operation.MoveNext();)
        {
            Add(operation);
        }

        for (reader.ReadNumber(); !reader.AtEnd;)
        {
            var key = reader.ReadSized().ToArray();
            Keys[key] = true;
            Ids.Add(StoreKeys.TableOf(key));
        }

        Keys.TrimExcess();
    }

    public string Name { get; }

    /// <summary>Its share of the room: what is stored, what is in memory, and the rows that its commit will replace.</summary>
    public long Bytes { get; }

    /// <summary>The tables and indexes in which it locks something.</summary>
    public HashSet<int> Ids { get; } = [];

    /// <summary>Single keys, and whether it writes each or only read it.</summary>
    public OrderedDictionary<byte[], bool> Keys { get; } = new(KeyComparer.Instance);

    /// <summary>The ranges that must stay as they are.</summary>
    public RangeSet Ranges { get; } = new();

    /// <summary>
    /// A resolved body, the size of the rows that it replaces, and the index entries and unique values that it changes.
    /// Null if its <see cref="Bytes"/> would pass the limit, which is found out without taking that much memory.
    /// </summary>
    public static ReadOnlyMemory<byte>? Store(in CommitPlan plan, long replacedBytes, long maxBytes)
    {
        var body = plan.Body;
        if (body.Length > maxBytes)
        {
            return null;
        }

        var stored = new ByteWriter((int)body.Length + 64);
        stored.WriteSized(body.Memory.Span);
        stored.WriteNumber(replacedBytes);
        foreach (var (id, key) in plan.DerivedKeys.TakeWhile(_ => stored.Length <= maxBytes))
        {
            stored.WriteSized(KeyOf(id, key.Span));
        }

        return Measure(stored.Span) <= maxBytes ? stored.Memory : default(ReadOnlyMemory<byte>?);
    }

    public static ReadOnlyMemory<byte> BodyOf(ReadOnlyMemory<byte> stored)
    {
        var reader = new ByteReader(stored.Span);
        var length = reader.ReadCount();
        return stored[^reader.Rest.Length..][..length];
    }

    public static byte[] KeyOf(int id, ReadOnlySpan<byte> key) => [.. StoreKeys.Table(id), .. key];

    private static long Measure(ReadOnlySpan<byte> stored)
    {
        var reader = new ByteReader(stored);
        var operation = new OperationReader(reader.ReadSized());
        var bytes = stored.Length + reader.ReadNumber();
        while (operation.MoveNext())
        {
            bytes += BytesPerKey;
        }

        for (; !reader.AtEnd; reader.ReadSized())
        {
            bytes += BytesPerKey;
        }

        return bytes;
    }

    private void Add(in OperationReader operation)
    {
        var id = operation.Table.Id;
        Ids.Add(id);
        switch (operation.Kind)
        {
            case OperationKind.ReadKey or OperationKind.RequireAbsent or OperationKind.RequireAbsentHere
                or OperationKind.RequireVersion:
                Keys.TryAdd(KeyOf(id, operation.Key), false);
                break;
            case OperationKind.ReadRange or OperationKind.Truncate or OperationKind.LockRange:
                Add(StoreKeys.Rows(id, operation.Key, operation.Value));
                break;

            // Its rows are numbered already, so no other may be appended before they are committed.
            case OperationKind.TakeNumbers when !operation.Key.IsEmpty:
                Add(StoreKeys.Rows(id, operation.Key, []));
                break;
            case var _ when operation.Writes:
                Keys[KeyOf(id, operation.Key)] = true;
                break;
        }
    }

    private void Add(RowRange range) => Ranges.Add(new KeyRange(range.From, range.To));
}
