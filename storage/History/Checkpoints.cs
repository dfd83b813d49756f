namespace ClusterDb.Storage.History;

/// <summary>
/// Named versions that the horizon may not pass. Each is a row of a system table, made at the version that it keeps.
/// </summary>
internal sealed class Checkpoints(Entry entry, RowWriter rows, KeptVersions kept)
{
    private const int MaxCount = 1000;

    private int _count = Load(entry.Db).Count;

    /// <summary>The versions that are kept now.</summary>
    public static SortedSet<long> Load(RocksDatabase db) => [.. db.LiveRows(SystemTables.Checkpoints).Select(row => row.Version)];

    public Refusal? Apply(CommandKind kind, ReadOnlyMemory<byte> body)
    {
        string name;
        try
        {
            var reader = new ByteReader(body.Span);
            name = NameKey.Checkpoint.Read(ref reader);
            if (!reader.AtEnd)
            {
                return Refusal.Invalid("There are bytes after the checkpoint's name.");
            }
        }
        catch (MalformedDataException error)
        {
            return Refusal.Invalid(error.Message);
        }

        return kind == CommandKind.CreateCheckpoint ? Create(name, body.Span) : Drop(name, body.Span);
    }

    private Refusal? Create(string name, ReadOnlySpan<byte> key)
    {
        if (rows.Find(SystemTables.Checkpoints.Id, key).Exists)
        {
            return new Refusal(ErrorCode.CheckpointExists, $"Checkpoint '{name}' already exists.");
        }

        if (_count == MaxCount)
        {
            return Refusal.Invalid($"A database holds {MaxCount} checkpoints at most.");
        }

        var time = new ByteWriter();
        time.WriteNumber(entry.UtcTicks);
        rows.Put(SystemTables.Checkpoints.Id, key, time.Memory);
        kept.Add(entry.State.Version);
        _count++;
        return null;
    }

    private Refusal? Drop(string name, ReadOnlySpan<byte> key)
    {
        if (rows.Find(SystemTables.Checkpoints.Id, key) is not { Exists: true } row)
        {
            return new Refusal(ErrorCode.CheckpointNotFound, Names.NoSuchCheckpoint(name).Message);
        }

        rows.Delete(SystemTables.Checkpoints.Id, key);
        kept.Remove(row.Version);
        _count--;
        return null;
    }
}
