using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace ClusterDb;

/// <summary>
/// Reads a <see cref="SequenceSlice{T}"/> by element, in bulk or by tile, in any mixture. It fetches a page at a time, holds
/// nothing on any node, and is for one caller at a time.
/// </summary>
/// <typeparam name="T">The type of the elements.</typeparam>
public sealed class SequenceIterator<T> : IDisposable
    where T : unmanaged
{
    private readonly Column _column;
    private readonly Fetch _fetch;
    private Queue<ReadOnlyMemory<byte>> _pieces = [];
    private ReadOnlyMemory<byte> _piece;
    private ReadOnlyMemory<byte> _tile;
    private ReadOnlyMemory<byte> _repeats;
    private bool _closed;

    internal SequenceIterator(Column column, long from, long to, Fetch fetch) =>
        (_column, FirstPosition, LastPosition, NextPosition, _fetch) = (column, from, to - 1, from, fetch);

    /// <summary>Gets raw elements from a position on, in pieces that each lie within a tile.</summary>
    internal delegate ValueTask<List<ReadOnlyMemory<byte>>> Fetch(long position, CancellationToken token);

    /// <summary>The position of the first element.</summary>
    public long FirstPosition { get; }

    /// <summary>The position of the last element, which is before the first if there is none.</summary>
    public long LastPosition { get; }

    /// <summary>The position of the element that the next call starts with.</summary>
    public long NextPosition { get; private set; }

    /// <summary>The type of the elements.</summary>
    public ColumnType ElementType => _column.Type;

    /// <summary>The size of an element, in bytes.</summary>
    public int ElementSize => Unsafe.SizeOf<T>();

    /// <summary>The most elements that a tile stands for.</summary>
    public int TileSize => Tiles.Length;

    /// <summary>
    /// Whether each of the <see cref="TileItems"/> stands for a run. Every other way to read repeats the element.
    /// </summary>
    public bool IsRunLength => _column.IsRunLength;

    /// <summary>The items of the tile that <see cref="NextTileAsync"/> last moved over.</summary>
    public ReadOnlySpan<T> TileItems => SequenceCodec<T>.Typed(_tile.Span);

    /// <summary>How many elements one of the <see cref="TileItems"/> stands for: always 1 without run-length encoding.</summary>
    public int GetRepeatCount(int item)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(item);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(item, _tile.Length / ElementSize);
        return IsRunLength ? MemoryMarshal.Cast<byte, ushort>(_repeats.Span)[item] : 1;
    }

    /// <summary>The next element, or null at the end.</summary>
    public async ValueTask<T?> NextAsync(CancellationToken cancellationToken = default) =>
        await FetchAsync(cancellationToken).ConfigureAwait(false) ? SequenceCodec<T>.Typed(Take(1).Span)[0] : null;

    /// <summary>Fills a buffer, and returns how many elements it copied: fewer than fit only at the end.</summary>
    public async ValueTask<int> CopyToAsync(Memory<T> destination, CancellationToken cancellationToken = default)
    {
        ObjectDisposedException.ThrowIf(_closed, this);
        var (copied, start) = (0, NextPosition);
        try
        {
            while (copied < destination.Length && await FetchAsync(cancellationToken).ConfigureAwait(false))
            {
                copied += CopyTo(destination.Span[copied..]);
            }
        }
        catch
        {
            // The caller will not learn how many were copied, so none counts as read.
            MoveTo(start);
            throw;
        }

        return copied;
    }

    /// <summary>Makes sure that <see cref="CopyTo"/> has something to copy. Returns false at the end.</summary>
    public async ValueTask<bool> FetchAsync(CancellationToken cancellationToken = default)
    {
        ObjectDisposedException.ThrowIf(_closed, this);
        if (!HasPiece() && NextPosition <= LastPosition)
        {
            _pieces = new(await _fetch(NextPosition, cancellationToken).ConfigureAwait(false));
        }

        return HasPiece();
    }

    /// <summary>Copies as many as fit of the elements that <see cref="FetchAsync"/> has fetched, and returns how many.</summary>
    public int CopyTo(Span<T> destination)
    {
        ObjectDisposedException.ThrowIf(_closed, this);
        var copied = 0;
        while (copied < destination.Length && HasPiece())
        {
            var elements = SequenceCodec<T>.Typed(Take(destination.Length - copied).Span);
            elements.CopyTo(destination[copied..]);
            copied += elements.Length;
        }

        return copied;
    }

    /// <summary>
    /// Moves over what is unread of the next tile, and shows it as <see cref="TileItems"/>. Returns false at the end.
    /// </summary>
    public async ValueTask<bool> NextTileAsync(CancellationToken cancellationToken = default)
    {
        _tile = await FetchAsync(cancellationToken).ConfigureAwait(false) ? Take(Tiles.Length) : default;
        if (IsRunLength)
        {
            var runs = Tiles.Encode(_column, _tile.Span).AsMemory();
            var valueBytes = runs.Length / (ElementSize + sizeof(ushort)) * ElementSize;
            (_tile, _repeats) = (runs[..valueBytes], runs[valueBytes..]);
        }

        return !_tile.IsEmpty;
    }

    /// <summary>Another iterator at the same position, whose tiles spell out every element.</summary>
    public SequenceIterator<T> Decode()
    {
        ObjectDisposedException.ThrowIf(_closed, this);
        return new(_column with { IsRunLength = false }, FirstPosition, LastPosition + 1, _fetch) { NextPosition = NextPosition };
    }

    /// <summary>Goes back to the first element.</summary>
    public void Reset()
    {
        ObjectDisposedException.ThrowIf(_closed, this);
        MoveTo(FirstPosition);
    }

    /// <summary>Closes the iterator, and lets go of what it has fetched.</summary>
    public void Dispose()
    {
        MoveTo(NextPosition);
        _closed = true;
    }

    private void MoveTo(long position) =>
        (NextPosition, _pieces, _piece, _tile, _repeats) = (position, [], default, default, default);

    private bool HasPiece() => !_piece.IsEmpty || _pieces.TryDequeue(out _piece);

    private ReadOnlyMemory<byte> Take(int most)
    {
        var count = Math.Min(most, _piece.Length / ElementSize);
        var taken = _piece[..(count * ElementSize)];
        _piece = _piece[taken.Length..];
        NextPosition += count;
        return taken;
    }
}
