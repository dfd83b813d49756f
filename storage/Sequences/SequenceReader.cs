namespace ClusterDb.Storage.Sequences;

/// <summary>Answers one request about a sequence, with bounded work.</summary>
internal sealed class SequenceReader
{
    private const int MaxPageTiles = 1024;
    private const int MaxTotalledTiles = 16 * 1024;
    private const int MaxAverages = 64 * 1024;

    private readonly Snapshot _snapshot;
    private readonly SequenceRequest _request;
    private readonly Column _column;
    private readonly int _tileId;

    public SequenceReader(Snapshot snapshot, SequenceRequest request)
    {
        var table = snapshot.Describe(request.Table);
        var slot = Array.Find(table.Layout.Sequences, slot => slot.Id == request.ColumnId)
            ?? throw Invalid("names no sequence column");
        (_snapshot, _request, _column, _tileId) = (snapshot, request, slot.Column, table.TileIdOf(slot));
        if (request.From < 0 || request.From >= request.To)
        {
            throw Invalid("has no positions");
        }

        // Only a reader that takes a new snapshot for each read can find another sequence than it began with.
        var stored = SequenceField.Of(snapshot.Get(table.Id, request.Key.Span).Value.Span, slot);
        if (stored.Id != request.Id || stored.Tiled < request.To)
        {
            snapshot.CheckHorizon();
            throw new ClusterDbException(
                ErrorCode.Conflict, "Another transaction replaced or deleted the sequence that was being read.");
        }
    }

    private delegate void Visitor(long number, ReadOnlySpan<byte> value);

    /// <summary>How many tiles, and totals of tiles, it has read.</summary>
    public int Reads { get; private set; }

    private Elements Elements => _column.Elements;

    public static Exception MissingTile() => RocksError.Damaged("a tile of a sequence is missing.");

    public SequenceReply Read()
    {
        var (next, bytes) = _request.Wanted switch
        {
            SequenceRead.Tiles => Page(),
            SequenceRead.Totals => Total(),
            SequenceRead.FirstFrom or SequenceRead.FirstAfter when _column.IsOrdered && _request.Bound.Length == Elements.Size =>
                (Search(orEqual: _request.Wanted == SequenceRead.FirstAfter), default),
            SequenceRead.MovingAverages when _request.Window is > 0 and <= MovingAverages.MaxWindow => Average(),
            _ => throw Invalid("does not suit the column"),
        };
        return new(new(_snapshot.Version, LeaderId: null), next, bytes);
    }

    private static ClusterDbException Invalid(string why) => new(ErrorCode.InvalidRequest, $"The request for a sequence {why}.");

    /// <summary>Where a request ends that may touch so many tiles.</summary>
    private long EndAfter(int tiles) => Math.Min(_request.To, ((_request.From / Tiles.Length) + tiles) * Tiles.Length);

    private (long, ReadOnlyMemory<byte>) Page()
    {
        var tileBytes = Tiles.Length * (Elements.Size + sizeof(ushort));
        var (from, to) = (_request.From, EndAfter(Math.Min(MaxPageTiles, ScanRequest.MaxPageBytes / tileBytes)));
        var (first, end) = (from / Tiles.Length, Tiles.CountFor(to));
        var page = new ByteWriter(_column.IsRunLength ? tileBytes : (int)(end - first) * tileBytes);
        Walk(TileKeys.Tile, first, end, (_, tile) => page.WriteSized(tile));
        return (to, page.Memory);
    }

    private (long, ReadOnlyMemory<byte>) Total()
    {
        var (from, to) = (_request.From, EndAfter(MaxTotalledTiles));
        var wholeFrom = Math.Min(Tiles.CountFor(from) * Tiles.Length, to);
        var wholeTo = Math.Max(to - (to % Tiles.Length), wholeFrom);
        var totals = Elements.Total(Between(from, wholeFrom));
        Walk(
            TileKeys.Totals,
            wholeFrom / Tiles.Length,
            wholeTo / Tiles.Length,
            (_, tile) => totals = Elements.Merge(totals, Totals.Read(tile)));
        return (to, Elements.Merge(totals, Elements.Total(Between(wholeTo, to))).ToArray());
    }

    private long Search(bool orEqual)
    {
        var (low, high) = (_request.From, _request.To);
        while (low < high)
        {
            var start = ((low + high) >>> 1) / Tiles.Length * Tiles.Length;
            var (from, to) = (Math.Max(start, low), Math.Min(start + Tiles.Length, high));
            var found = from + Elements.CountBelow(Between(from, to), _request.Bound.Span, orEqual);
            (low, high) = (found == from ? low : found, found == to ? high : found);
        }

        return low;
    }

    private (long, ReadOnlyMemory<byte>) Average()
    {
        var (from, window) = (_request.From, _request.Window);
        var averages = MovingAverages.Of(Elements, Between(from, Math.Min(_request.To, from + MaxAverages + window - 1)), window);
        return (from + (averages.Length / sizeof(double)), averages);
    }

    private ReadOnlySpan<byte> Between(long from, long to)
    {
        var elements = new ByteWriter((int)(to - from) * Elements.Size);
        Walk(
            TileKeys.Tile,
            from / Tiles.Length,
            from == to ? 0 : Tiles.CountFor(to),
            (number, tile) => elements.WriteRaw(Tiles.Within(_column, tile, number, from, to)));
        return elements.Span;
    }

    private void Walk(Func<SequenceId, long, byte[]> keyOf, long first, long end, Visitor visit)
    {
        using var walk = _snapshot.Walk(_tileId, new(keyOf(_request.Id, first), keyOf(_request.Id, end)), descending: false);
        for (var number = first; number < end; number++, Reads++)
        {
            if (!walk.MoveNext() || !walk.TryRead(out _, out var value))
            {
                _snapshot.CheckHorizon();
                throw MissingTile();
            }

            visit(number, value);
        }
    }
}
