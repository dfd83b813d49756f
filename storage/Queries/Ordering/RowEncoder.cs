namespace ClusterDb.Storage.Queries.Ordering;

/// <summary>Works out the sort keys and the outputs of a batch.</summary>
/// <param name="order">The order.</param>
/// <param name="outputs">What the rows have.</param>
/// <param name="after">Rows up to this sort key are left out.</param>
internal sealed class RowEncoder(SortOrder order, Expr[] outputs, ReadOnlyMemory<byte> after)
{
    private readonly ByteWriter _bytes = new();

    public SortOrder Order => order;

    /// <summary>
    /// The sort key of each row. In place of a version, each has the length of the part that <paramref name="firstTerms"/> make.
    /// </summary>
    public RowBuffer Keys(Batch rows, int firstTerms = 0)
    {
        var (values, keys) = (order.Evaluate(rows), new RowBuffer(16 * rows.Count, rows.Count));
        for (var row = 0; row < rows.Count; row++)
        {
            var prefix = order.Write(values, row, _bytes, firstTerms);
            rows.Workspace.Spend(_bytes.Length);
            keys.Add(_bytes.Span, prefix, []);
        }

        return keys;
    }

    public bool IsWanted(ReadOnlySpan<byte> key) => key.SequenceCompareTo(after.Span) > 0;

    /// <summary>Some of the rows, each with its sort key and its outputs.</summary>
    public RowBuffer Encode(Batch rows, RowBuffer keys, RowMask wanted)
    {
        var places = wanted.Rows(rows.Workspace);
        var encoded = new RowBuffer(rows: places.Length);
        var values = places.IsEmpty ? [] : rows.Pick(wanted).Evaluate(outputs);
        for (var row = 0; row < places.Length; row++)
        {
            var bytes = encoded.Add(keys.Key(places.Span[row]), keys.Version(places.Span[row]), values, row);
            rows.Workspace.Spend(bytes <= SelectReply.MaxRowBytes
                ? bytes
                : throw new ClusterDbException(ErrorCode.RowTooLarge, "A row of the result is over the limit of 30 MiB."));
        }

        return encoded;
    }
}
