using ClusterDb.Model;

namespace ClusterDb.Storage;

/// <summary>
/// Named versions that the horizon may not pass. Each is a row of a system table, made at the version that it keeps.
/// </summary>
internal sealed class Checkpoints
{
    private const int MaxCount = 1000;

    private readonly Entry _entry;
    private readonly RowWriter _rows;
    private readonly SortedSet<long> _versions = [];

    public Checkpoints(Entry entry, RowWriter rows)
    {
        (_entry, _rows) = (entry, rows);
        var all = StoreKeys.Rows(SystemTables.Checkpoints.Id, [], []);
        using var cursor = entry.Db.Walk(Family.Rows, all.From, all.To);
        while (cursor.MoveNext())
        {
            if (new RowRecord(cursor.Value) is { IsDeleted: false } record)
            {
                _versions.Add(record.Version);
            }
        }
    }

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

        var refusal = kind == CommandKind.CreateCheckpoint ? Create(name, body.Span) : Drop(name, body.Span);
        _entry.State.PinnedVersion = _versions.Min;
        return refusal;
    }

    private Refusal? Create(string name, ReadOnlySpan<byte> key)
    {
        if (_rows.Find(SystemTables.Checkpoints.Id, key).Exists)
        {
            return new Refusal(ErrorCode.CheckpointExists, $"Checkpoint '{name}' already exists.");
        }

        if (_versions.Count == MaxCount)
        {
            return Refusal.Invalid($"A database holds {MaxCount} checkpoints at most.");
        }

        var time = new ByteWriter();
        time.WriteNumber(_entry.UtcTicks);
        _rows.Put(SystemTables.Checkpoints.Id, key, time.Memory);
        _versions.Add(_entry.State.Version);
        return null;
    }

    private Refusal? Drop(string name, ReadOnlySpan<byte> key)
    {
        if (_rows.Find(SystemTables.Checkpoints.Id, key) is not { Exists: true } row)
        {
            return new Refusal(ErrorCode.CheckpointNotFound, Names.NoSuchCheckpoint(name).Message);
        }

        _rows.Delete(SystemTables.Checkpoints.Id, key);
        _versions.Remove(row.Version);
        return null;
    }
}
