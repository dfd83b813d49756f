namespace ClusterDb.Protocol.Commands;

/// <summary>Collects what a transaction read and wrote, and refuses by name what is over a limit.</summary>
/// <param name="limits">The limits.</param>
/// <param name="capacity">The bytes to start with.</param>
/// <param name="overflow">
/// A stream that can seek, to take the place of memory once the body is longer than a part. It is written from its start.
/// </param>
internal sealed class CommitBuilder(DataLimits limits, int capacity = 128, Stream? overflow = null)
{
    // The body is what has overflowed, and then this.
    private readonly ByteWriter _body = new(capacity);
    private int _overflowed;
    private TableRef _table;
    private int _longestKey;
    private int _longestRow;
    private bool _storesRows;
    private bool _needsVersion2;
    private CommandKind _kind = CommandKind.Commit;

    /// <summary>See <see cref="CommandHeader.HasRead"/>. Naming a read sets it.</summary>
    public bool HasRead { get; set; }

    /// <summary>Only without an overflow.</summary>
    public ReadOnlyMemory<byte> Body => _body.Memory;

    private int Length => _overflowed + _body.Length;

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
    public void Put(TableDescription table, ReadOnlySpan<byte> key, ReadOnlySpan<byte> row)
    {
        table.CheckNumbered(key);
        Store(OperationKind.Put, table.Ref, key, row, table.Layout.CountedBytes(row));
    }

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
        _needsVersion2 |= MergePlan.IsMerge(edit);
    }

    /// <summary>
    /// The commit conflicts unless the statement matches <paramref name="expectedRows"/> rows, if that is given.
    /// </summary>
    public void Run(Statement statement, long? expectedRows = null)
    {
        var count = new ByteWriter(16);
        if (expectedRows is { } rows)
        {
            count.WriteNumber(rows);
        }

        Add(OperationKind.Statement, statement.Table.Ref, count.Span);
        Append(StatementEncoding.Encode(statement));
        _needsVersion2 = true;
        if (!statement.Deletes)
        {
            (_longestRow, _storesRows) = (limits.MaxRowBytes, true);
        }
    }

    /// <summary>The commit is refused as a duplicate if the row exists after the writes so far.</summary>
    public void RequireAbsentHere(TableRef table, ReadOnlySpan<byte> key)
    {
        AddKeyed(OperationKind.RequireAbsentHere, table, key);
        Append([]);
        _needsVersion2 = true;
    }

    /// <summary>The commit is refused unless a job is still taken under a receipt.</summary>
    public void RequireJob(TableDescription queue, long id, long receipt)
    {
        AddKeyed(OperationKind.RequireJob, queue.Ref, RecordNumbers.KeyOf(id));
        Append(QueueSchema.StartOfTakenRow(queue, receipt).Span);
        _needsVersion2 = true;
    }

    /// <summary>The commit is refused unless a lock is held under a ticket.</summary>
    public void RequireLock(byte[] name, long ticket) => AddNamed(OperationKind.RequireLock, name, ticket);

    /// <summary>
    /// Moves a subscription on to a version. The commit is refused if it has already reached <paramref name="first"/>.
    /// </summary>
    public void Acknowledge(byte[] name, long first, long through) => AddNamed(OperationKind.Acknowledge, name, first, through);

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

    /// <summary>Makes it a step of an import. Call it after everything else, and only without an overflow.</summary>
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
            NeedsVersion2 = _needsVersion2,
            LongestKey = _longestKey,
            LongestRow = _longestRow,
            StagedBytes = Length > Command.PartBytes ? Length : 0,
        };
        return header.StagedBytes == 0
            ? new EncodedCommit([], Command.Encode(header, _body.Span))
            : new EncodedCommit(EncodeParts(header), Command.Encode(header, []), header.StagedBytes);
    }

    private IEnumerable<ReadOnlyMemory<byte>> EncodeParts(CommandHeader header)
    {
        if (_overflowed > 0)
        {
            Overflow([]);
        }

        var buffer = _overflowed > 0 ? new byte[Command.PartBytes] : null;
        for (var i = 0; i < header.PartCount; i++)
        {
            var (start, length) = (i * Command.PartBytes, header.BytesOfPart(i));
            if (buffer is not null)
            {
                overflow!.Position = start;
                overflow.ReadExactly(buffer, 0, length);
            }

            var part = buffer is null ? _body.Span.Slice(start, length) : buffer.AsSpan(0, length);
            yield return Command.Encode(header with { Kind = CommandKind.Part, PartIndex = i }, part);
        }
    }

    private void Overflow(ReadOnlySpan<byte> more)
    {
        overflow!.Position = _overflowed;
        overflow.Write(_body.Span);
        overflow.Write(more);
        _overflowed += _body.Length + more.Length;
        _body.Clear();
    }

    private void Store(OperationKind kind, TableRef table, ReadOnlySpan<byte> key, ReadOnlySpan<byte> row, int countedBytes)
    {
        limits.CheckRow(countedBytes);
        AddKeyed(kind, table, key);
        Append(row);
        _longestRow = Math.Max(_longestRow, countedBytes);
        _storesRows = true;
    }

    private void AddNamed(OperationKind kind, byte[] name, params ReadOnlySpan<long> numbers)
    {
        var value = new ByteWriter(32);
        foreach (var number in numbers)
        {
            value.WriteNumber(number);
        }

        Add(kind, _table, name);
        Append(value.Span);
        _needsVersion2 = true;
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
        _body.WriteNumber(bytes.Length);
        limits.CheckTransaction((long)Length + bytes.Length);
        if (overflow is not null && _body.Length + bytes.Length > Command.PartBytes)
        {
            Overflow(bytes);
        }
        else
        {
            _body.WriteRaw(bytes);
        }
    }
}
