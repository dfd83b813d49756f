namespace ClusterDb.Storage.Tests;

/// <summary>A table with a nullable column of each given type, whose rows can be turned into a batch.</summary>
internal sealed class SampleRows
{
    private readonly TableDescription _table;

    public SampleRows(params IEnumerable<Column> columns)
    {
        _table = TableDescription.New("sample", 1, new([new("id", ColumnType.Int32), .. columns], "id"));
        Columns = [.. _table.Layout.Fields.Select(slot => new ColumnRead(0, slot))];
    }

    public Expr[] Columns { get; }

    public static SampleRows Of(params ColumnType[] types) =>
        new(types.Select((type, at) => new Column($"c{at}", type, IsNullable: true)));

    public static byte[] Encode(Expr expr)
    {
        var writer = new ByteWriter();
        writer.WriteExpr(expr);
        return writer.ToArray();
    }

    /// <summary>Text that differs wherever stored values do, so that it shows a decimal's scale, -0 and an offset.</summary>
    public static string Show(object? value) => value switch
    {
        null => "null",
        0m => $"Decimal zero of scale {((decimal)value).Scale}",
        _ => $"{value.GetType().Name} {ValueCodec.For(value.GetType())?.Format(value) ?? value}",
    };

    public Expr Decode(byte[] bytes)
    {
        var reader = new ByteReader(bytes);
        var expr = new ExprReader { Sources = { _table.Layout.Slots } }.Read(ref reader);
        reader.ExpectEnd();
        return expr;
    }

    public Batch Batch(params IEnumerable<object?[]> rows)
    {
        var buffer = new RowBuffer();
        foreach (var values in rows)
        {
            var row = new Row { ["id"] = buffer.Count };
            foreach (var (column, value) in Columns.Zip(values))
            {
                row[column.Name] = value;
            }

            var (key, stored) = _table.Encode(row);
            buffer.Add(key, version: 1, stored);
        }

        return new RowBatch(0, _table, buffer, new());
    }

    /// <summary>Evaluates an expression as a node would, after it has been encoded and decoded.</summary>
    public object?[] Evaluate(Expr expr, params IEnumerable<object?[]> rows)
    {
        var decoded = Decode(Encode(expr));
        Assert.Equal(expr, decoded);
        var values = Batch(rows).Evaluate(decoded);
        return [.. Enumerable.Range(0, values.Count).Select(values.Box)];
    }
}
