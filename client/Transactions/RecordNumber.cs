namespace ClusterDb;

/// <summary>The key of a row that a transaction appends, which is normally not decided until the commit.</summary>
public sealed class RecordNumber
{
    private readonly WriteTransaction _tx;
    private readonly TableHandle _table;
    private readonly TableFootprint _footprint;
    private long _value;

    internal RecordNumber(WriteTransaction tx, TableHandle table, TableFootprint footprint) =>
        (_tx, _table, _footprint) = (tx, table, footprint);

    /// <summary>The number, or 0 while it is not known.</summary>
    internal long Value { get => Volatile.Read(ref _value); set => Volatile.Write(ref _value, value); }

    /// <summary>
    /// The number. After the commit it is at hand. Asking before then is a read of the table's next number, so the
    /// transaction conflicts if another appends first.
    /// </summary>
    /// <exception cref="InvalidOperationException">The transaction ended without giving the row a number.</exception>
    public async ValueTask<long> GetAsync(CancellationToken cancellationToken = default)
    {
        if (Value == 0)
        {
            await new Settler(_tx, _table, _footprint, cancellationToken).NumberAsync(KeyRange.All).ConfigureAwait(false);
        }

        return Value;
    }
}
