namespace ClusterDb.Protocol.Serialization;

/// <summary>
/// A <see cref="Statement"/> in a commit: its keys if it lists any, its condition, and its assignments, of which a delete has
/// none. Backups and logs hold it.
/// </summary>
internal static class StatementEncoding
{
    [Flags]
    private enum Marks
    {
        /// <summary>The value is stored bytes of the target's type, since an expression can hold no nested constant.</summary>
        Stored = 1,
        Merges = 2,
        RefusesNull = 4,
        All = Stored | Merges | RefusesNull,
    }

    public static ReadOnlySpan<byte> Encode(Statement statement)
    {
        var writer = new ByteWriter();
        writer.WriteNumber(statement.Keys is { } keys ? keys.Length + 1 : 0);
        Array.ForEach(statement.Keys ?? [], key => writer.WriteSized(key));
        writer.WriteNumber(statement.NeedsRow ? 1 : 0);
        writer.WriteExpr(statement.Where);
        writer.WriteSized(statement.Merge?.Numbers);
        writer.WriteNumber(statement.Assignments?.Length ?? 0);
        foreach (var assignment in statement.Assignments ?? [])
        {
            var stored = assignment.Value is Constant { Codec: NestedCodec } constant ? constant.Stored : null;
            writer.WriteExpr(assignment.Target);
            writer.WriteNumber((int)((stored is null ? 0 : Marks.Stored) | (assignment.Merges ? Marks.Merges : 0)
                | (assignment.RefusesNull ? Marks.RefusesNull : 0)));
            if (stored is null)
            {
                writer.WriteExpr(assignment.Value);
            }
            else
            {
                writer.WriteSized(stored);
            }
        }

        return writer.Span;
    }

    /// <summary>
    /// Throws <see cref="MalformedDataException"/> or <see cref="ClusterDbException"/> unless it fits the table.
    /// </summary>
    public static Statement Decode(ReadOnlySpan<byte> bytes, TableDescription table)
    {
        var reader = new ByteReader(bytes);
        var exprs = new ExprReader { Sources = { table.Layout.Slots } };
        var keys = ReadKeys(ref reader, table.Layout);
        var (needsRow, where) = (reader.ReadCount(1) == 1, exprs.ReadCondition(ref reader));
        var merge = reader.ReadSized() is { IsEmpty: false } numbers ? new MergePlan(table.Layout, numbers) : null;
        var assignments = new Assignment[reader.ReadCount(Math.Min(QueryLimits.MaxParts, reader.Rest.Length))];
        for (var i = 0; i < assignments.Length; i++)
        {
            var (target, marks) = (exprs.Read(ref reader), (Marks)reader.ReadCount((int)Marks.All));
            var value = marks.HasFlag(Marks.Stored)
                ? Constant.FromStored(target.Codec, reader.ReadSized())
                : exprs.Read(ref reader);
            assignments[i] = Assignment.Of(target, value) with
            {
                Merges = marks.HasFlag(Marks.Merges),
                RefusesNull = marks.HasFlag(Marks.RefusesNull),
            };
        }

        reader.ExpectEnd();
        return new(table, where, assignments is [] ? null : assignments) { Keys = keys, Merge = merge, NeedsRow = needsRow };
    }

    private static byte[][]? ReadKeys(ref ByteReader reader, RowLayout layout)
    {
        var count = reader.ReadCount(Math.Min(StatementLimits.MaxChangedRows + 1, reader.Rest.Length));
        var keys = count == 0 ? null : new byte[count - 1][];
        for (var i = 0; i < keys?.Length; i++)
        {
            layout.CheckKey(keys[i] = reader.ReadSized().ToArray());
            if (i > 0 && keys[i].AsSpan().SequenceCompareTo(keys[i - 1]) <= 0)
            {
                throw new MalformedDataException("The keys of a statement do not ascend.");
            }
        }

        return keys;
    }
}
