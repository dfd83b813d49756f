namespace ClusterDb.Protocol.Serialization;

/// <summary>
/// A <see cref="SelectQuery"/> on the wire. Its tables travel beside it, so that rights are checked before it is read.
/// </summary>
internal static class SelectEncoding
{
    /// <summary>Each table once, in the order in which the query first names them.</summary>
    public static TableRef[] TablesOf(SelectQuery query) => [.. query.Tables.Select(table => table.Ref).Distinct()];

    public static ReadOnlyMemory<byte> Encode(SelectQuery query)
    {
        var (writer, tables) = (new ByteWriter(), TablesOf(query));
        Stack<SelectQuery> stages = [];
        for (var stage = query; stage is not null; stage = stage.Inner)
        {
            stages.Push(stage);
        }

        writer.WriteNumber(stages.Count);
        foreach (var stage in stages)
        {
            Write(writer, stage, tables);
        }

        return writer.Length <= QueryLimits.MaxEncodedBytes ? writer.Memory : throw QueryLimits.TooLong();
    }

    /// <param name="bytes">What <see cref="Encode"/> made.</param>
    /// <param name="tables">The descriptions of what <see cref="TablesOf"/> gave.</param>
    public static SelectQuery Decode(ReadOnlySpan<byte> bytes, TableDescription[] tables)
    {
        var reader = bytes.Length <= QueryLimits.MaxEncodedBytes ? new ByteReader(bytes) : throw QueryLimits.TooLong();
        var (exprs, stages) = (new ExprReader(), reader.ReadCount(QueryLimits.MaxStages));
        var query = Read(ref reader, new(tables is [var first, ..] ? first : throw Malformed()), tables, exprs);
        for (var stage = 1; stage < stages; stage++)
        {
            query = Read(ref reader, SelectQuery.Over(query), tables, exprs);
        }

        reader.ExpectEnd();
        return query.Checked();
    }

    private static void Write(ByteWriter writer, SelectQuery query, TableRef[] tables)
    {
        writer.WriteNumber(query.Joins.Length);
        foreach (var join in query.Joins)
        {
            writer.WriteNumber(Array.IndexOf(tables, join.Table.Ref));
            writer.WriteNumber(join.IsLeft ? 1 : 0);
            writer.WriteExpr(join.On);
        }

        writer.WriteExpr(query.Where);
        writer.WriteNumber(query.GroupBy is null ? 0 : 1);
        WriteList(writer, query.GroupBy ?? []);
        writer.WriteExpr(query.Having);
        WriteList(writer, Array.ConvertAll(query.Order, term => term.Value));
        Array.ForEach(query.Order, term => writer.WriteNumber(term.Descending ? 1 : 0));
        writer.WriteNumber(query.Skip);
        writer.WriteNumber(query.Take);
        WriteList(writer, query.Outputs);
    }

    private static SelectQuery Read(ref ByteReader reader, SelectQuery query, TableDescription[] tables, ExprReader exprs)
    {
        exprs.Sources.Clear();
        exprs.Sources.Add(query.ColumnsOf(0));
        var joins = new TableJoin[reader.ReadCount(QueryLimits.MaxTables - 1)];
        for (var i = 0; i < joins.Length; i++)
        {
            var (table, isLeft) = (tables[reader.ReadCount(tables.Length - 1)], reader.ReadCount(1) == 1);
            exprs.Sources.Add(table.Layout.Slots);
            joins[i] = new(table, exprs.ReadCondition(ref reader), isLeft);
        }

        var (where, isGrouped, keys) = (exprs.ReadCondition(ref reader), reader.ReadCount(1) == 1, ReadList(ref reader, exprs));
        var (having, order) =
            (exprs.ReadCondition(ref reader), Array.ConvertAll(ReadList(ref reader, exprs), term => new SortTerm(term)));
        foreach (ref var term in order.AsSpan())
        {
            term = term with { Descending = reader.ReadCount(1) == 1 };
        }

        return query with
        {
            Joins = joins,
            Where = where,
            GroupBy = isGrouped ? keys : null,
            Having = having,
            Order = order,
            Skip = reader.ReadNumber(),
            Take = reader.ReadNumber(),
            Outputs = ReadList(ref reader, exprs),
        };
    }

    private static void WriteList(ByteWriter writer, Expr[] list)
    {
        writer.WriteNumber(list.Length);
        Array.ForEach(list, writer.WriteExpr);
    }

    private static Expr[] ReadList(ref ByteReader reader, ExprReader exprs)
    {
        var list = new Expr[reader.ReadCount(QueryLimits.MaxParts)];
        for (var i = 0; i < list.Length; i++)
        {
            list[i] = exprs.Read(ref reader);
        }

        return list;
    }

    private static MalformedDataException Malformed() => new("A query names no table.");
}
