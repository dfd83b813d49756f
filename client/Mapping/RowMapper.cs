namespace ClusterDb.Client.Mapping;

/// <summary>Converts between <typeparamref name="T"/> and the stored rows of one definition of a table.</summary>
internal abstract class RowMapper<T>(TableDescription table) : IRowMapper
    where T : class
{
    public TableDescription Table => table;

    public virtual RowBinding? Binding => null;

    /// <summary>Whether <see cref="MergeOf"/> gives a plan for any row.</summary>
    public virtual bool MayMerge => false;

    public static RowMapper<T> For(TableDescription table, TableHandle? owner = null) =>
        typeof(T) == typeof(Row) ? (RowMapper<T>)(object)new UntypedMapper(table, owner) : new RecordMapper<T>(table);

    /// <summary>Null unless the table has members that the row's class lacks, which a put must keep.</summary>
    public virtual MergePlan? MergeOf(T row) => null;

    /// <summary>The row's key and value, in <see cref="EncodingBuffers"/> buffers.</summary>
    public (ByteWriter Key, ByteWriter Value) Encode(T row)
    {
        ArgumentNullException.ThrowIfNull(row);
        var (key, value) = (EncodingBuffers.Key(), EncodingBuffers.Value());
        Encode(row, key, value);
        if (table.HasSequences)
        {
            SequenceOrigins.Resolve(table, key.Span, value);
        }

        return (key, value);
    }

    public Versioned<T>? Decode(ReadOnlySpan<byte> key, StoredRow row) =>
        row.Exists ? new(Decode(key, row.Value.Span, row.Version), row.Version) : null;

    public T Decode(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, long version) =>
        Read(key, table.HasSequences ? SequenceOrigins.Mark(table, key, value) : value, version);

    object IRowMapper.Decode(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, long version) => Decode(key, value, version);

    protected abstract T Read(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, long version);

    protected abstract void Encode(T row, ByteWriter key, ByteWriter value);
}

internal sealed class UntypedMapper(TableDescription table, TableHandle? owner) : RowMapper<Row>(table)
{
    protected override Row Read(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, long version) =>
        Table.Layout.Decode(key, value, version);

    protected override void Encode(Row row, ByteWriter key, ByteWriter value)
    {
        try
        {
            Table.Layout.Encode(row, key, value);
        }
        catch (ClusterDbException error)
        {
            error.Misfit = (owner, Table.Ref);
            throw;
        }
    }
}
