namespace ClusterDb.Storage.Reading;

/// <summary>
/// Draws rows at random without reading the range. A draw halves the range between its first and last keys, and takes
/// either half with odds that follow its estimated size, until it is in a piece small enough to count. So clustered keys do
/// no harm, and the draws are as even as the estimates are good. The pieces are kept for the request's other draws.
/// </summary>
internal sealed class RowSampler
{
    // A piece is counted if it is within both.
    private const int CountedKeys = 4096;
    private const int CountedBytes = 8 << 20;

    // An estimate takes the size of a row from the first few.
    private const int LeastKeys = 4;
    private const int EstimateShare = 64;

    // Bounds on one request's work: no draw begins after so many pieces, and none goes deeper than so many.
    private const int MaxPieces = 512;
    private const int MaxDepth = 128;

    private readonly Snapshot _snapshot;
    private readonly TableDescription _table;
    private readonly IndexDescription? _index;
    private readonly Random _random;
    private int _pieces;

    private RowSampler(Snapshot snapshot, SampleRequest request)
    {
        (_snapshot, _table, _random) = (snapshot, snapshot.Describe(request.Scan.Table), new(request.Seed));
        _index = request.Scan.IndexId == 0 ? null : Snapshot.ReadyIndex(_table, request.Scan.IndexId);
    }

    private int Id => _index?.Id ?? _table.Id;

    public static (RowPage Rows, long Population) Draw(Snapshot snapshot, SampleRequest request)
    {
        var (sampler, scan, page) = (new RowSampler(snapshot, request), request.Scan, new ByteWriter());
        var all = sampler.Measure(scan.Range, LeastKeys);
        all = all.Size.IsExact ? all : sampler.Measure(scan.Range, all.CountableKeys);
        var wanted = Math.Min(scan.MaxRows, SampleRequest.MaxRows);
        var maxBytes = Math.Min(scan.MaxBytes, ScanRequest.MaxPageBytes);
        while (wanted > 0 && all.Weight > 0 && page.Length < maxBytes && sampler._pieces < MaxPieces)
        {
            wanted -= sampler.TryDraw(all, page, depth: 0) ? 1 : 0;
        }

        return (new RowPage(page.Memory), all.Weight);
    }

    /// <summary>A draw that fails has found an empty piece, and has taken its weight out of every piece above.</summary>
    private bool TryDraw(Piece piece, ByteWriter page, int depth)
    {
        if (piece is { Size.IsExact: false, Halves: null } && piece.Weight <= piece.CountableKeys / 2)
        {
            piece.Recount(Measure(piece.Range, piece.CountableKeys).Size);
        }

        if (piece.Size.IsExact)
        {
            return piece.Weight > 0 && Append(page, piece.Range, _random.NextInt64(piece.Weight));
        }

        if (depth == MaxDepth || (piece.Halves ??= Halve(piece)) is not var (low, high))
        {
            piece.Recount(new(Count: 0, Bytes: 0, IsExact: true));
            return false;
        }

        var drawn = low.Weight + high.Weight > 0
            && TryDraw(_random.NextInt64(low.Weight + high.Weight) < low.Weight ? low : high, page, depth + 1);
        piece.Weight = drawn ? piece.Weight : low.Weight + high.Weight;
        return drawn;
    }

    private Piece Measure(KeyRange range, int maxKeys)
    {
        _pieces++;
        return new(range, _snapshot.Measure(Id, range, maxKeys));
    }

    /// <summary>Splits at the first byte in which the outermost keys differ. Null if clean-up has left only one.</summary>
    private (Piece Low, Piece High)? Halve(Piece piece)
    {
        using var first = _snapshot.Walk(Id, piece.Range, descending: false);
        using var last = _snapshot.Walk(Id, piece.Range, descending: true);
        if (!first.MoveNext() || !last.MoveNext() || first.Key.SequenceCompareTo(last.Key) >= 0)
        {
            return null;
        }

        var shared = first.Key.CommonPrefixLength(last.Key);
        byte[] middle = [.. first.Key[..shared], (byte)((first.Key[shared] + last.Key[shared] + 1) / 2)];
        var keys = Math.Max(LeastKeys, piece.CountableKeys / EstimateShare);
        return (Measure(piece.Range with { To = middle }, keys), Measure(piece.Range with { From = middle }, keys));
    }

    private bool Append(ByteWriter page, KeyRange range, long place)
    {
        using var walk = _snapshot.Walk(Id, range, descending: false);
        while (walk.MoveNext())
        {
            if (walk.TryRead(out var version, out var value) && place-- == 0)
            {
                var row = _index is null ? new(version, value.ToArray()) : _snapshot.RowOf(_table, _index, walk.Key);
                RowPage.Append(page, walk.Key, row.Version, _table.WithoutDroppedColumns(row.Value).Span);
                return true;
            }
        }

        // The rows were counted at this version, so only the horizon can have taken one.
        _snapshot.CheckHorizon();
        throw new ClusterDbException(ErrorCode.Internal, "A row that was counted could not be read.");
    }

    private sealed class Piece(KeyRange range, RangeSize size)
    {
        public KeyRange Range => range;

        public RangeSize Size { get; private set; } = size;

        public long Weight { get; set; } = size.Count;

        public (Piece Low, Piece High)? Halves { get; set; }

        public int CountableKeys => (int)Math.Clamp(CountedBytes * Size.Count / Math.Max(Size.Bytes, 1), LeastKeys, CountedKeys);

        public void Recount(RangeSize better) => (Size, Weight) = (better, better.Count);
    }
}
