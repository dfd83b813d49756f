namespace ClusterDb.Client.Mapping;

/// <summary>A <see cref="RowMapper{T}"/> for code that handles tables of several types at once, as a join does.</summary>
internal interface IRowMapper
{
    TableDescription Table { get; }

    /// <summary>Which member each column is. Null for untyped rows.</summary>
    RowBinding? Binding { get; }

    object Decode(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, long version);
}
