namespace ClusterDb.Model.Writes;

/// <summary>
/// Tests rows against a statement, and works out the new values of those that match. One thread uses it at a time.
/// </summary>
internal sealed class StatementRunner(Statement statement, RowMerger? merger = null)
{
    // Each part of an expression is charged for each row, and more for a long row, since a function may search all of it.
    private const int PartCost = 8;
    private const int BytesPerCost = 16;

    private readonly Expr[] _values = Array.ConvertAll(statement.Assignments ?? [], assignment => assignment.Value);
    private readonly Workspace _workspace = new();
    private readonly BatchSplitter _splitter = new();
    private readonly ByteWriter _row = new();
    private long _costPerPart;

    /// <summary>Gets a row that matches, by its place in the buffer, and its new value. For a delete that is empty.</summary>
    public delegate void Visitor(int row, ReadOnlySpan<byte> value);

    /// <summary>The work so far, in the units of a <see cref="Workspace"/>.</summary>
    public long Cost => _workspace.Spent + (_costPerPart * statement.Size);

    /// <exception cref="ClusterDbException">An expression fails, a value does not fit, or the cost passes its bound.</exception>
    public void Run(RowBuffer rows, Visitor visit, long maxCost = StatementLimits.MaxEvaluationCost)
    {
        _costPerPart += Math.Max(rows.Count * PartCost, rows.Bytes / BytesPerCost);
        _splitter.Start(new RowBatch(source: 0, statement.Table, rows, _workspace));
        for (var start = 0; _splitter.HasRows;)
        {
            var (count, matches, values) = Cost <= maxCost ? NextPiece() : throw StatementLimits.EvaluatesTooMuch();
            for (var match = 0; match < matches.Length; match++)
            {
                var row = start + matches.Span[match];
                visit(row, statement.Deletes ? default : Update(rows.Value(row), values, match));
            }

            start += count;
        }

        _workspace.Release();
    }

    /// <summary>Returns whether one row matches, and if so replaces its value. A delete leaves null.</summary>
    public bool Apply(byte[] key, ref byte[]? value)
    {
        if (value is null)
        {
            return false;
        }

        var (rows, matched, result) = (new RowBuffer(key.Length + value.Length), false, value);
        rows.Add(key, version: 0, value);
        Run(rows, (_, changed) => (matched, result) = (true, statement.Deletes ? null : changed.ToArray()), long.MaxValue);
        value = result;
        return matched;
    }

    private (int Count, ReadOnlyMemory<int> Matches, ValueVector[] Values) NextPiece()
    {
        try
        {
            return _splitter.Next(piece =>
            {
                var matches = piece.Test(statement.Where).Rows(_workspace);
                return (piece.Count, matches, matches.IsEmpty ? [] : piece.Pick(matches).Evaluate(_values));
            });
        }
        catch (Exception error) when (error is not (ClusterDbException or OutOfMemoryException))
        {
            // Evaluating does no I/O, so every replica fails alike. Letting a function's bug through would stop them all.
            throw new ClusterDbException(ErrorCode.InvalidValue, "An expression cannot be worked out for a row.", error);
        }
    }

    private ReadOnlySpan<byte> Update(ReadOnlyMemory<byte> stored, ValueVector[] values, int match)
    {
        var table = statement.Table;
        _row.Clear();
        try
        {
            WriteFields(statement.Changes!, statement.Merge?.Root, table.WithoutDroppedColumns(stored).Span, values, match);
            table.Layout.CheckValue(_row.Span);
            return _row.Span;
        }
        catch (MalformedDataException error)
        {
            throw new ClusterDbException(ErrorCode.InvalidValue, $"A row would not fit table '{table.Name}'. {error.Message}");
        }
    }

    /// <summary>Copies the fields of a row or a nested value, with some of them changed.</summary>
    private void WriteFields(FieldChanges changes, MergeNode? node, ReadOnlySpan<byte> fields, ValueVector[] values, int match)
    {
        for (var at = 0; at < changes.ById.Count; at++)
        {
            var (slot, assignment, members) = changes.ById.GetValueAtIndex(at);
            var reader = new ByteReader(fields);
            var stored = StoredField.Take(ref reader, slot.Id);
            _row.WriteRaw(fields[..^(reader.Rest.Length + stored.Bytes.Length)]);
            fields = reader.Rest;
            var member = node?.Find(slot.Id);
            if (members is null)
            {
                if (statement.Assignments![assignment].RefusesNull && values[assignment].IsNull(match))
                {
                    throw new ClusterDbException(
                        ErrorCode.InvalidValue, $"'{slot.Path}' would be null in a row, but is not declared nullable.");
                }

                WriteValue(slot, values[assignment], match, statement.Assignments[assignment].Merges ? member : null, stored);
                continue;
            }

            var own = new ByteReader(stored.Bytes);
            var content = slot.Find(ref own, out var value) ? value.ReadSized() : throw new ClusterDbException(
                ErrorCode.InvalidValue,
                $"A row has no '{slot.Path}', so no member of that can be set. Leave such rows out with the condition.");
            _row.WriteNumber(RowFields.Tag(slot.Id, FieldShape.Sized));
            var start = _row.BeginSized();
            WriteFields(members, member?.Inner, content, values, match);
            _row.EndSized(start);
        }

        _row.WriteRaw(fields);
    }

    private void WriteValue(ColumnSlot slot, ValueVector values, int match, MergeMember? merged, StoredField stored)
    {
        if (values.IsNull(match))
        {
            slot.WriteNull(_row);
        }
        else if (merged is null)
        {
            values.WriteField(match, slot.Id, _row);
        }
        else
        {
            var given = new ByteWriter();
            values.WriteField(match, slot.Id, given);
            var reader = new ByteReader(given.Span);
            (merger ??= new()).MergeField(merged, StoredField.Take(ref reader), stored, _row, depth: 0);
        }

        // Many columns may each be given one long value.
        if (_row.Length > DataLimits.TransactionBytesCeiling / 4)
        {
            throw new ClusterDbException(ErrorCode.RowTooLarge, "The row would grow past its limit.");
        }
    }
}
