namespace ClusterDb.Storage.Applying.Statements;

/// <summary>
/// Turns the statements of one commit into changes to its <see cref="FinalRows"/>. A statement first meets the rows that the
/// commit has written so far, and then those of the store that the commit has not touched, so it meets each row once.
/// </summary>
/// <param name="entry">The entry.</param>
/// <param name="rows">The rows as earlier commits have left them.</param>
/// <param name="written">Knows which of those are of this entry.</param>
/// <param name="final">The rows as this commit has left them so far.</param>
/// <param name="work">The commit's budget.</param>
/// <param name="header">The commit's header.</param>
/// <param name="resolved">The resolved body, which gets a lock on all that is examined if the commit is being prepared.</param>
internal sealed class StatementResolver(
    Entry entry, RowWriter rows, RangeValidator written, FinalRows final, ResolverBudget work, CommandHeader header,
    ScratchFile resolved)
{
    // Which of several failing rows is reported depends on how rows are batched, so these must not follow the queries' tuning.
    private const int BatchRows = 1024;
    private const int BatchBytes = 128 * 1024;

    private static readonly Refusal CountChanged = new(
        ErrorCode.Conflict, "Another transaction changed how many rows an update or a delete of this one matches.");

    private readonly RowBuffer _batch = new();
    private Statement _statement = null!;
    private StatementRunner _runner = null!;
    private long _matched;

    /// <summary>How many rows the commit's statements have matched.</summary>
    public long Matched { get; private set; }

    private StatementBudget Budget => work.Statements;

    private TableDescription Table => _statement.Table;

    /// <summary>Takes an <see cref="OperationKind.Statement"/>, or a truncation that stands after one.</summary>
    public Refusal? Resolve(TableDescription table, in OperationReader operation)
    {
        try
        {
            Budget.Decode(operation.Value.Length);
            if (operation.Kind == OperationKind.Truncate)
            {
                var range = new KeyRange(operation.Key.ToArray(), operation.Value.ToArray());
                Run(Statement.Delete(table, Condition.True), KeySet.Of(range), keys: null);
                return null;
            }

            var (statement, ranges, keys) = Decode(operation.Value.ToArray(), table);
            if (header.OnlyDeletes && !statement.Deletes)
            {
                return Refusal.Invalid("The commit does more than its header declares.");
            }

            Budget.Evaluate(statement.Merge?.Weight ?? 0);
            Run(statement, ranges, keys);
            Matched += _matched;
            return !operation.Key.IsEmpty && new ByteReader(operation.Key).ReadNumber() != _matched ? CountChanged
                : statement.NeedsRow && _matched == 0 ? Refusal.For(statement.NoRow())
                : null;
        }
        catch (Exception error) when (Refusal.For(error) is { } refusal)
        {
            return refusal;
        }
    }

    /// <summary>
    /// Runs work that does no I/O. If it fails, it does so on every replica, and only the statement can be the cause.
    /// </summary>
    public static T Guarded<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (Exception error) when (error is not OutOfMemoryException && Refusal.For(error) is null)
        {
            throw new MalformedDataException("A statement cannot be read.");
        }
    }

    private static (Statement, KeySet, byte[][]?) Decode(byte[] bytes, TableDescription table) => Guarded(() =>
    {
        var statement = StatementEncoding.Decode(bytes, table);
        var (ranges, keys) = statement.FindKeys();
        return (statement, ranges, keys);
    });

    private void Run(Statement statement, KeySet ranges, byte[][]? keys)
    {
        (_statement, _runner, _matched) = (statement, new(statement, work.Merger), 0);
        _batch.Clear();
        if (keys is not null)
        {
            Lock(Table.Ref, ranges);
            Array.ForEach(keys, key => LookUp(key, takesOwn: true));
        }
        else
        {
            AddOwnRows(ranges);
            AddStoredRows(ranges);
        }

        Flush();
        Budget.Evaluate(_runner.Cost);
    }

    private void AddOwnRows(KeySet ranges)
    {
        for (long next = 0, place = 0; final.TryRead(ref next, out var key); place = next)
        {
            Budget.Pass(key.Length);
            if (ranges.Contains(key) && final.LengthOf(place) is { } length)
            {
                Budget.Pass(length);
                Add(key.ToArray(), final.ValueOf(place));
            }
        }
    }

    private void AddStoredRows(KeySet ranges)
    {
        if (new StatementPlanner(Table, Open, Budget).Choose(_statement.Where, ranges) is { } found)
        {
            found.Ranges.ForEach(walked => Lock(walked.Keys, walked.Ranges));
            Lock(Table.Ref, found.Keys.Select(key => KeyRange.StartingWith(key)));
            found.Keys.ForEach(key => LookUp(key, takesOwn: false));
            return;
        }

        // Rows that this walk changes lie behind it, so it need only pass over those that the commit had written before.
        var hasOwnRows = !final.IsEmpty;
        Lock(Table.Ref, ranges);
        using var cursor = Open(Table.Id, ranges);
        while (cursor.MoveNext())
        {
            var key = cursor.Key;
            var value = cursor.Value;
            Budget.Walk(key.Length + value.Length);
            if (!hasOwnRows || final.Find(key) is null)
            {
                Add(key, value);
            }
        }
    }

    private NewestRowCursor Open(int id, KeySet ranges)
    {
        Budget.LookUp(ranges.Ranges.Count * StatementLimits.LookUpRows * StatementLimits.ExaminedRowBytes);
        return new(entry, rows, written, id, ranges);
    }

    private void LookUp(byte[] key, bool takesOwn)
    {
        var value = final.Find(key) is not { } place ? rows.Read(Table.Id, key)
            : takesOwn && final.LengthOf(place) is not null ? final.ValueOf(place)
            : default(ReadOnlyMemory<byte>?);
        Budget.LookUp(key.Length + (value?.Length ?? 0));
        if (value is { } row)
        {
            Add(key, row.Span);
        }
    }

    private void Add(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        _batch.Add(key, version: 0, value);
        if (_batch.Count == BatchRows || _batch.Bytes >= BatchBytes)
        {
            Flush();
        }
    }

    private void Flush()
    {
        _runner.Run(_batch, Change, Budget.EvaluationLeft);
        _batch.Clear();
    }

    private void Change(int row, ReadOnlySpan<byte> value)
    {
        var key = _batch.Key(row);
        Budget.Change(key.Count + Math.Max(value.Length, _batch.Value(row).Count));
        _matched++;
        if (_statement.Deletes)
        {
            final.Delete(key);
        }
        else if (work.CheckRow(Table.Layout.CountedBytes(value)) is { } tooLarge)
        {
            throw tooLarge.ToException();
        }
        else
        {
            final.Change(final.Locate(key, out _), value);
        }
    }

    private void Lock(TableRef keys, KeySet ranges) => Lock(keys, ranges.Ranges);

    private void Lock(TableRef keys, IEnumerable<KeyRange> ranges)
    {
        if (header.Kind != CommandKind.Prepare)
        {
            return;
        }

        var locks = new ByteWriter();
        locks.UseTable(keys);
        foreach (var (from, to) in ranges)
        {
            locks.WriteOperation(OperationKind.LockRange, from.Span, to.Span);
        }

        resolved.Append(locks.Span);
    }
}
