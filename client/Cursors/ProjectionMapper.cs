namespace ClusterDb.Client.Cursors;

/// <summary>Shows some of a table's columns, as untyped rows.</summary>
internal sealed class ProjectionMapper(TableDescription table, string[] columns) : RowMapper<Row>(table)
{
    /// <summary>What to ask the node for, in rising order.</summary>
    public int[] ColumnIds { get; } = columns.Distinct().Count() == columns.Length
        ? [.. columns.Select(name => table.Layout.SlotOf(name).Id).Order()]
        : throw new ArgumentException("A projection may name each column once.", nameof(columns));

    protected override Row Read(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, long version) =>
        Table.Layout.Decode(key, value, version).Project(columns);

    protected override void Encode(Row row, ByteWriter key, ByteWriter value) => Table.Layout.Encode(row, key, value);
}
