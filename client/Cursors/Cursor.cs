namespace ClusterDb;

/// <summary>
/// A position in a table or an index, within one transaction. Every move sees all that the transaction has written until
/// then, and only what the cursor has visited can cause a conflict. It takes one call at a time, holds nothing on any node,
/// and closes with its transaction.
/// </summary>
/// <typeparam name="T">A record, or <see cref="Row"/>.</typeparam>
public sealed class Cursor<T> : IDisposable
    where T : class
{
    private readonly RowMapper<T> _mapper;
    private readonly CursorOptions _options;
    private readonly Table<T>? _table;
    private Navigator? _navigator;
    private (Position At, T Row)? _decoded;

    internal Cursor(Navigator navigator, RowMapper<T> mapper, CursorOptions options, Table<T>? table) =>
        (_navigator, _mapper, _options, _table) = (navigator, mapper, options, table);

    /// <summary>Whether it has a position. It keeps one where it has deleted a row.</summary>
    public bool IsPositioned => Open.Position is not null;

    /// <summary>The row as it was when this cursor reached it, or last wrote it.</summary>
    /// <exception cref="ClusterDbException">It has no position, or has deleted the row.</exception>
    public T Current
    {
        get
        {
            if (Open.Here is not { Value: { } value } here)
            {
                throw new ClusterDbException(ErrorCode.CursorNotPositioned, "The cursor's row has been deleted.");
            }

            if (_decoded?.At != here)
            {
                _decoded = (here, _mapper.Decode(here.RowKey.Span, value.Span, here.Version));
            }

            return _decoded.Value.Row;
        }
    }

    private Navigator Open => _navigator is { Source.Transaction.HasEnded: false }
        ? _navigator
        : throw new ClusterDbException(
            ErrorCode.CursorClosed, _navigator is null ? "The cursor is closed." : "The cursor's transaction has ended.");

    private CursorWriter Writer => new(Open, _options);

    /// <summary>
    /// Moves to the next row, or from no position to the first. At the end it returns false, and has no position.
    /// </summary>
    public ValueTask<bool> NextAsync(CancellationToken cancellationToken = default) =>
        Open.StepAsync(descending: false, cancellationToken);

    /// <summary>
    /// Moves to the row before, or from no position to the last. At the start it returns false, and has no position.
    /// </summary>
    public ValueTask<bool> PreviousAsync(CancellationToken cancellationToken = default) =>
        Open.StepAsync(descending: true, cancellationToken);

    /// <summary>
    /// Moves to the first row whose key is, or begins with, these columns. If there is none it returns false, and has no
    /// position.
    /// </summary>
    public ValueTask<bool> SearchAsync(RowKey key, CancellationToken cancellationToken = default) =>
        Open.SearchAsync(Open.Source.EncodePrefix(key), cancellationToken);

    /// <summary>
    /// Moves to the row that a search finds; failing that to the next higher, and failing that to the next lower.
    /// </summary>
    /// <returns>0 for a match, 1 for a higher row, -1 for a lower one, and null if there are no rows.</returns>
    public ValueTask<int?> SearchNearAsync(RowKey key, CancellationToken cancellationToken = default) =>
        Open.SearchNearAsync(Open.Source.EncodePrefix(key), cancellationToken);

    /// <summary>
    /// Moves to a row drawn at random, which may have been drawn before, and returns false if there are no rows. Up to a few
    /// thousand rows the draw is exactly even. Beyond that it follows the node's estimates of size.
    /// </summary>
    public ValueTask<bool> NextRandomAsync(CancellationToken cancellationToken = default) =>
        Open.DrawAsync(_options.RandomSeed, cancellationToken);

    /// <summary>Gives up the position. The bounds stay.</summary>
    public void Reset() => Open.Reset();

    /// <summary>Confines moves and searches, but not writes, and gives up the position.</summary>
    /// <param name="bounds">The bounds, which replace any earlier ones; null for none.</param>
    public void SetBounds(KeyBounds? bounds) => Open.Confine(Open.Source.ToRange(bounds));

    /// <summary>
    /// Returns -1, 0 or 1 as this position is before, at or after that of another cursor on the same table or index.
    /// </summary>
    public int CompareTo(Cursor<T> other)
    {
        ArgumentNullException.ThrowIfNull(other);
        return Open.Source.HasOrderOf(other.Open.Source)
            ? Math.Sign(Open.Here.Key.Span.SequenceCompareTo(other.Open.Here.Key.Span))
            : throw new ArgumentException("The cursors are not on the same table or index.", nameof(other));
    }

    /// <summary>Makes an independent cursor with the same settings, bounds and position.</summary>
    public Cursor<T> Duplicate() => new(Open.Copy(), _mapper, _options, _table);

    /// <summary>Stores a row. A cursor on a table then has no position.</summary>
    /// <exception cref="ClusterDbException">
    /// Overwriting is off and the key is taken: <see cref="ErrorCode.DuplicateKey"/>.
    /// </exception>
    public ValueTask InsertAsync(T row, CancellationToken cancellationToken = default) =>
        Writer.InsertAsync(Encode(row), cancellationToken);

    /// <summary>Stores a row. A cursor on a table moves to it.</summary>
    /// <exception cref="ClusterDbException">
    /// Overwriting is off and there is no such row: <see cref="ErrorCode.NotFound"/>.
    /// </exception>
    public ValueTask UpdateAsync(T row, CancellationToken cancellationToken = default) =>
        Writer.UpdateAsync(Encode(row), cancellationToken);

    /// <summary>Adds a row as <see cref="WriteTransaction.Append"/> does. A cursor on a table then has no position.</summary>
    public RecordNumber Append(T row) => Writer.Append(_table!, row);

    /// <summary>Deletes the row at the position, which it keeps.</summary>
    /// <exception cref="ClusterDbException">Overwriting is off and the row is gone: <see cref="ErrorCode.NotFound"/>.</exception>
    public ValueTask DeleteAsync(CancellationToken cancellationToken = default) => Writer.DeleteAsync(cancellationToken);

    /// <summary>Deletes the row with that key in the table. A cursor on a table then has no position.</summary>
    /// <exception cref="ClusterDbException">
    /// Overwriting is off and there is no such row: <see cref="ErrorCode.NotFound"/>.
    /// </exception>
    public ValueTask DeleteAsync(RowKey key, CancellationToken cancellationToken = default) =>
        Writer.DeleteAsync(key, cancellationToken);

    /// <summary>
    /// Edits a string or bytes in the row at the position. Each edit sees those before it, and null counts as empty.
    /// </summary>
    /// <exception cref="ClusterDbException">The row is gone, or the result does not fit the column.</exception>
    public ValueTask ModifyAsync(string column, IEnumerable<ByteEdit> edits, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(column);
        return Writer.ModifyAsync(column, [.. edits], cancellationToken);
    }

    /// <summary>Reserves the row at the position, as <see cref="WriteTransaction.ReserveAsync"/> does.</summary>
    /// <exception cref="ClusterDbException">The row is gone: <see cref="ErrorCode.NotFound"/>.</exception>
    public ValueTask ReserveAsync(CancellationToken cancellationToken = default) => Writer.ReserveAsync(cancellationToken);

    /// <summary>Closes the cursor. Every later call but this one fails with <see cref="ErrorCode.CursorClosed"/>.</summary>
    public void Dispose() => (_navigator, _decoded) = (null, null);

    private (byte[] Key, byte[] Value, MergePlan? Merge) Encode(T row)
    {
        var (key, value) = _mapper.Encode(row);
        return (key.ToArray(), value.ToArray(), _mapper.MergeOf(row));
    }
}
