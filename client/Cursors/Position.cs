namespace ClusterDb.Client.Cursors;

/// <summary>Where a cursor is, and what it found there.</summary>
/// <param name="key">The row's key, or its entry in the index.</param>
/// <param name="rowKey">The row's key.</param>
/// <param name="value">Null once the cursor has removed the row.</param>
/// <param name="version">The row's version.</param>
/// <param name="changes">The <see cref="ScanSource.Changes"/> as of which the value is right.</param>
internal sealed class Position(
    ReadOnlyMemory<byte> key, ReadOnlyMemory<byte> rowKey, ReadOnlyMemory<byte>? value, long version, long changes)
{
    public ReadOnlyMemory<byte> Key => key;

    public ReadOnlyMemory<byte> RowKey => rowKey;

    public ReadOnlyMemory<byte>? Value => value;

    public long Version => version;

    public long Changes => changes;

    public bool IsAt(ReadOnlySpan<byte> row) => rowKey.Span.SequenceEqual(row);
}
