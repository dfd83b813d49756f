namespace ClusterDb.Model;

/// <summary>Collects what a transaction read and wrote, and refuses by name what is over a limit.</summary>
internal sealed class CommitBuilder(DataLimits limits, int capacity = 128)
{
    private readonly ByteWriter _body = new(capacity);
    private TableRef _table;
    private int _longestKey;
    private int _longestRow;
    private bool _storesRows;
    private CommandKind _kind = CommandKind.Commit;

    /// <summary>See <see cref="CommandHeader.HasRead"/>. Naming a read sets it.</summary>
    public bool HasRead { get; set; }

    public ReadOnlyMemory<byte> Body => _body.Memory;

    /// <summary>
    /// Makes it prepare under a <see cref="NameKey"/> instead of committing. Call it before anything else.
    /// </summary>
    public void Prepare(ReadOnlySpan<byte> name)
    {
        _body.WriteRaw(name);
        (_kind, _storesRows) = (CommandKind.Prepare, true);
    }

    /// <summary>The commit conflicts if this row, present or not, changed after the base version.</summary>
    public void ReadKey(TableRef table, ReadOnlySpan<byte> key) => AddKeyed(OperationKind.ReadKey, table, key);

    /// <summary>The commit conflicts if any row in the range came, changed or went after the base version.</summary>
    public void ReadRange(TableRef table, KeyRange range)
    {
        Add(OperationKind.ReadRange, table, range.From.Span);
        Append(range.To.Span);
    }

    /// <summary>
    /// The commit is refused as a duplicate if the row exists just before it. An insert is this and a put,
    /// unless the transaction itself deleted the row first.
    /// </summary>
    public void RequireAbsent(TableRef table, ReadOnlySpan<byte> key) => AddKeyed(OperationKind.RequireAbsent, table, key);

    public void Put(TableRef table, ReadOnlySpan<byte> key, ReadOnlySpan<byte> row) =>
        Store(OperationKind.Put, table, key, row, row.Length);

    /// <summary>For a row that may have sequences, which the row limit does not apply to.</summary>
    public void Put(TableDescription table, ReadOnlySpan<byte> key, ReadOnlySpan<byte> row) =>
        Store(OperationKind.Put, table.Ref, key, row, table.Layout.CountedBytes(row));

    public void Delete(TableRef table, ReadOnlySpan<byte> key) => AddKeyed(OperationKind.Delete, table, key);

    public void Reserve(TableRef table, ReadOnlySpan<byte> key) => AddKeyed(OperationKind.Reserve, table, key);

    /// <summary>The commit is refused unless the row has this version just before it, or with 0 is absent.</summary>
    public void RequireVersion(TableRef table, ReadOnlySpan<byte> key, long version)
    {
        var encoded = new ByteWriter(16);
        encoded.WriteNumber(version);
        AddKeyed(OperationKind.RequireVersion, table, key);
        Append(encoded.Span);
    }

    /// <summary>The row's size is not known yet, so the header declares the limit, and replicas hold the row to that.</summary>
    public void Edit(TableRef table, ReadOnlySpan<byte> key, ReadOnlySpan<byte> edit)
    {
        AddKeyed(OperationKind.Edit, table, key);
        Append(edit);
        (_longestRow, _storesRows) = (limits.MaxRowBytes, true);
    }

    public void AppendRow(TableRef table, ReadOnlySpan<byte> row) => Store(OperationKind.AppendRow, table, [], row, row.Length);

    public void AppendRow(TableDescription table, ReadOnlySpan<byte> row) =>
        Store(OperationKind.AppendRow, table.Ref, [], row, table.Layout.CountedBytes(row));

    public void Truncate(TableRef table, KeyRange range)
    {
        Add(OperationKind.Truncate, table, range.From.Span);
        Append(range.To.Span);
    }

    /// <summary>The commit conflicts unless <paramref name="first"/> is the table's next record number.</summary>
    public void TakeNumbers(TableRef table, long first, long last)
    {
        AddKeyed(OperationKind.TakeNumbers, table, RecordNumbers.KeyOf(first));
        Append(RecordNumbers.KeyOf(last));
    }

    /// <summary>Makes it a step of an import. Call it after everything else.</summary>
    public void Import(ImportStep step)
    {
        var lead = new ByteWriter();
        lead.WriteSized(Wire.Encode(step).Span);
        var rows = _body.Length;
        _body.Append(lead.Length);
        _body.Span[..rows].CopyTo(_body.Span[lead.Length..]);
        lead.Span.CopyTo(_body.Span);
        limits.CheckTransaction(_body.Length);
        _kind = CommandKind.Import;
    }

    /// <summary>Encodes the commit. It may be called again, for a new id and version.</summary>
    public EncodedCommit Build(CommitId id, long baseVersion)
    {
        var header = new CommandHeader(_kind, id, baseVersion)
        {
            OnlyDeletes = !_storesRows,
            HasRead = HasRead,
            LongestKey = _longestKey,
            LongestRow = _longestRow,
            StagedBytes = _body.Length > Command.PartBytes ? _body.Length : 0,
        };
        if (header.StagedBytes == 0)
        {
            return new EncodedCommit([], Command.Encode(header, _body.Span));
        }

        var parts = new ReadOnlyMemory<byte>[header.PartCount];
        for (var i = 0; i < parts.Length; i++)
        {
            var rest = _body.Span[(i * Command.PartBytes)..];
            var slice = rest[..Math.Min(rest.Length, Command.PartBytes)];
            parts[i] = Command.Encode(header with { Kind = CommandKind.Part, PartIndex = i }, slice);
        }

        return new EncodedCommit(parts, Command.Encode(header, []));
    }

    private void Store(OperationKind kind, TableRef table, ReadOnlySpan<byte> key, ReadOnlySpan<byte> row, int countedBytes)
    {
        limits.CheckRow(countedBytes);
        AddKeyed(kind, table, key);
        Append(row);
        _longestRow = Math.Max(_longestRow, countedBytes);
        _storesRows = true;
    }

    private void AddKeyed(OperationKind kind, TableRef table, ReadOnlySpan<byte> key)
    {
        limits.CheckKey(key.Length);
        Add(kind, table, key);
        _longestKey = Math.Max(_longestKey, key.Length);
    }

    private void Add(OperationKind kind, TableRef table, ReadOnlySpan<byte> key)
    {
        if (table != _table)
        {
            _body.UseTable(_table = table);
        }

        HasRead |= kind is OperationKind.ReadKey or OperationKind.ReadRange;
        _body.WriteByte((byte)kind);
        Append(key);
    }

    private void Append(ReadOnlySpan<byte> bytes)
    {
        _body.WriteSized(bytes);
        limits.CheckTransaction(_body.Length);
    }
}
