using System.Runtime.CompilerServices;

namespace ClusterDb.Client.Sequences;

/// <summary>
/// Some positions of a sequence as a transaction saw it, in raw elements. The node works on those that are in tiles, and the
/// same code works here on the tail that the transaction itself has added.
/// </summary>
/// <param name="Transaction">In which it is read.</param>
/// <param name="Handle">Its table, to look up again if it has changed.</param>
/// <param name="Column">Its column.</param>
/// <param name="Request">What names it in a request.</param>
/// <param name="Tiled">The position at which the tail starts.</param>
/// <param name="Tail">The elements that are not committed.</param>
internal sealed record RawSlice(
    ReadTransaction Transaction,
    TableHandle? Handle,
    Column Column,
    SequenceRequest Request,
    long Tiled,
    ReadOnlyMemory<byte> Tail)
{
    public long From { get; private init; }

    /// <summary>The first position beyond it.</summary>
    public long To { get; private init; }

    public Elements Elements => Column.Elements;

    private long TiledTo => Math.Min(To, Tiled);

    private ReadOnlyMemory<byte> Own => Tail[(Offset(From) * Elements.Size)..(Offset(To) * Elements.Size)];

    public static RawSlice Of(
        ReadTransaction tx, TableHandle? handle, TableDescription table, ColumnSlot slot, byte[] key, ReadOnlyMemory<byte> row)
    {
        var field = SequenceField.Of(row.Span, slot);
        var tail = row.Span.Overlaps(field.Tail, out var offset) ? row.Slice(offset, field.Tail.Length) : default;
        return new(tx, handle, slot.Column, new(default, table.Ref, key, slot.Id, field.Id), field.Tiled, tail)
        {
            To = field.LengthOf(slot.Column.Elements),
        };
    }

    public static int CheckWindow(int window) => window is > 0 and <= MovingAverages.MaxWindow
        ? window
        : throw new ClusterDbException(ErrorCode.InvalidValue, $"A window holds from 1 to {MovingAverages.MaxWindow} elements.");

    /// <summary>The part of it that lies between two positions.</summary>
    public RawSlice Between(long from, long to)
    {
        from = Math.Clamp(from, From, To);
        return this with { From = from, To = Math.Clamp(to, from, To) };
    }

    /// <summary>The elements, in pieces that each lie within a tile.</summary>
    public async IAsyncEnumerable<ReadOnlyMemory<byte>> ReadAsync([EnumeratorCancellation] CancellationToken token)
    {
        for (var rest = this; rest.From < To;)
        {
            foreach (var piece in await rest.ReadPageAsync(token).ConfigureAwait(false))
            {
                rest = rest.Between(rest.From + (piece.Length / Elements.Size), To);
                yield return piece;
            }
        }
    }

    /// <summary>The elements one by one, as a column of their type would hold them.</summary>
    public async IAsyncEnumerable<object> ValuesAsync([EnumeratorCancellation] CancellationToken token)
    {
        await foreach (var piece in ReadAsync(token).ConfigureAwait(false))
        {
            for (var at = 0; at < piece.Length; at += Elements.Size)
            {
                yield return Column.SequenceCodec.ReadElement(piece.Span[at..]);
            }
        }
    }

    /// <summary>The first pieces of a slice that is not empty.</summary>
    public async ValueTask<List<ReadOnlyMemory<byte>>> ReadPageAsync(CancellationToken token)
    {
        if (From >= Tiled)
        {
            return Split(Own, From, Elements.Size);
        }

        var page = (await AskAsync(SequenceRead.Tiles, From, token).ConfigureAwait(false)).Bytes;
        List<ReadOnlyMemory<byte>> pieces = [];
        var reader = new ByteReader(page.Span);
        for (var number = From / Tiles.Length; !reader.AtEnd; number++)
        {
            var elements = Tiles.Within(Column, reader.ReadSized(), number, From, TiledTo);
            pieces.Add(page.Span.Overlaps(elements, out var offset) ? page.Slice(offset, elements.Length) : elements.ToArray());
        }

        return pieces;
    }

    public async ValueTask<Totals> TotalAsync(CancellationToken token)
    {
        Totals totals = default;
        for (var from = From; from < TiledTo;)
        {
            (_, from, var page) = await AskAsync(SequenceRead.Totals, from, token).ConfigureAwait(false);
            totals = Elements.Merge(totals, Totals.Read(page.Span));
        }

        return Elements.Merge(totals, Elements.Total(Own.Span));
    }

    /// <summary>The element whose bits are a minimum or maximum of <see cref="Totals"/>.</summary>
    public object ElementOf(ulong bits) => Column.SequenceCodec.ReadElement(BitConverter.GetBytes(bits));

    /// <summary>The part whose elements keep to all the bounds that are given, each in the type of the elements.</summary>
    public async ValueTask<RawSlice> SearchAsync(
        object? from, object? after, object? through, object? before, CancellationToken token)
    {
        var found = Column.IsOrdered ? this : throw Misuse("is not ordered, so it cannot be searched");
        (object? Bound, bool OrEqual, bool IsLower)[] bounds =
            [(from, false, true), (after, true, true), (through, true, false), (before, false, false)];
        foreach (var (bound, orEqual, isLower) in bounds)
        {
            if (bound is not null)
            {
                var position = await found.FindAsync(bound, orEqual, token).ConfigureAwait(false);
                found = isLower ? found.Between(position, To) : found.Between(From, position);
            }
        }

        return found;
    }

    /// <summary>Throws unless its elements can be added up.</summary>
    public void RequireNumbers()
    {
        if (Column.Type == ColumnType.Timestamp)
        {
            throw Misuse("holds timestamps, which have a minimum and a maximum but no sum or average");
        }
    }

    public SequenceIterator<double> MovingAverage(int window)
    {
        RequireNumbers();
        return new(
            new Column(Column.Name, ColumnType.Float64) { IsSequence = true },
            Math.Min(From + CheckWindow(window) - 1, To),
            To,
            (position, token) => Between(position - window + 1, To).AveragePageAsync(window, token));
    }

    /// <summary>The first moving averages of a slice that holds a whole window.</summary>
    private async ValueTask<List<ReadOnlyMemory<byte>>> AveragePageAsync(int window, CancellationToken token)
    {
        ReadOnlyMemory<byte> averages;
        if (From + window <= TiledTo)
        {
            averages = (await AskAsync(SequenceRead.MovingAverages, From, token, window).ConfigureAwait(false)).Bytes;
        }
        else
        {
            var elements = new ByteWriter();
            var page = Between(From, From + (2 * MovingAverages.MaxWindow));
            await foreach (var piece in page.ReadAsync(token).ConfigureAwait(false))
            {
                elements.WriteRaw(piece.Span);
            }

            averages = MovingAverages.Of(Elements, elements.Span, window);
        }

        return Split(averages, From + window - 1, sizeof(double));
    }

    private static List<ReadOnlyMemory<byte>> Split(ReadOnlyMemory<byte> elements, long position, int size)
    {
        List<ReadOnlyMemory<byte>> pieces = [];
        for (var room = Tiles.Length - (int)(position % Tiles.Length); !elements.IsEmpty; room = Tiles.Length)
        {
            pieces.Add(elements[..Math.Min(room * size, elements.Length)]);
            elements = elements[pieces[^1].Length..];
        }

        return pieces;
    }

    private async ValueTask<long> FindAsync(object bound, bool orEqual, CancellationToken token)
    {
        var raw = new ByteWriter();
        Column.SequenceCodec.WriteElement(
            raw, bound is double.NaN or float.NaN ? throw Misuse("cannot be searched for NaN") : bound);
        var wanted = orEqual ? SequenceRead.FirstAfter : SequenceRead.FirstFrom;
        var position = From < TiledTo
            ? (await AskAsync(wanted, From, token, bound: raw.Memory).ConfigureAwait(false)).Next
            : From;
        return position < TiledTo ? position : position + Elements.CountBelow(Own.Span, raw.Span, orEqual);
    }

    private ValueTask<SequenceReply> AskAsync(
        SequenceRead wanted, long from, CancellationToken token, int window = 0, ReadOnlyMemory<byte> bound = default) =>
        Transaction.ReadAsync(
            Handle,
            DataMethod.ReadSequence,
            Request with { Wanted = wanted, From = from, To = TiledTo, Window = window, Bound = bound },
            token);

    private int Offset(long position) => (int)Math.Max(position - Tiled, 0);

    private ClusterDbException Misuse(string why) =>
        new(ErrorCode.InvalidValue, $"Column '{Column.Name}' ({Column.TypeName}) {why}.");
}
