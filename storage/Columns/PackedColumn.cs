namespace ClusterDb.Storage.Columns;

/// <summary>A vector as the cache keeps it. Text that repeats is kept once. It never changes.</summary>
internal sealed class PackedColumn
{
    private const int OverheadBytes = 256;

    private readonly ValueCodec _codec;
    private readonly int _count;
    private readonly RowMask? _nulls;

    // Each row's word. With a dictionary it is the row's code, and of a decimal the low half.
    private readonly PackedWords _words;
    private readonly PackedWords? _highWords;
    private readonly byte[] _data = [];

    // Where each different value ends in the data.
    private readonly int[]? _ends;
    private readonly bool _sharesValues;

    /// <param name="values">The values.</param>
    /// <param name="neighbour">The same column of a nearby chunk, whose text it may share.</param>
    public PackedColumn(ValueVector values, PackedColumn? neighbour)
    {
        (_codec, _count, _nulls) = (values.Codec, values.Count, values.Nulls);
        var words = values.Workspace.RentWords(_count).AsSpan(0, _count);
        if (values.Kind == VectorKind.Bytes)
        {
            (_data, _ends) = Number(values, words, neighbour is { Repeats: true } ? neighbour : null);
            (_data, _ends) = Repeats || neighbour is not { Repeats: true } ? (_data, _ends) : Number(values, words, known: null);
            _sharesValues = _ends == neighbour?._ends;
        }
        else if (values.Kind == VectorKind.Decimal)
        {
            _highWords = new(Half(values, 0, words));
            Half(values, 1, words);
        }
        else
        {
            values.Wholes.CopyTo(words);
        }

        // A null's zero could be far from all values, and make each take more bytes.
        for (var (row, some) = (0, FirstPresent(values, words)); _nulls is not null && _ends is null && row < _count; row++)
        {
            words[row] = _nulls[row] ? some : words[row];
        }

        _words = new(words);
    }

    public int Bytes => OverheadBytes + _words.Bytes + (_highWords?.Bytes ?? 0) + (_nulls is null ? 0 : _count / 8)
        + (_sharesValues ? 0 : _data.Length + (sizeof(int) * (_ends?.Length ?? 0)));

    /// <summary>Itself, if another chunk is charged for its text, so that a successor may share that too.</summary>
    public PackedColumn? IfShared => _sharesValues ? this : null;

    private bool Repeats => 2 * _ends?.Length <= _count;

    /// <summary>The rows at some places, or with null all.</summary>
    public ValueVector Unpack(Workspace workspace, ReadOnlyMemory<int>? places = null)
    {
        var values = new ValueVector(_codec, places?.Length ?? _count, workspace) { Data = _data };
        if (_ends is not null)
        {
            UnpackBytes(values, places);
        }
        else if (_highWords is not null)
        {
            UnpackDecimals(values, places);
        }
        else
        {
            _words.Unpack(values.Wholes, places);
        }

        for (var row = 0; _nulls is not null && row < values.Count; row++)
        {
            if (_nulls[places is { } some ? some.Span[row] : row])
            {
                values.SetNull(row);
            }
        }

        return values;
    }

    private static long FirstPresent(ValueVector values, Span<long> words)
    {
        var row = 0;
        while (row < words.Length && values.IsNull(row))
        {
            row++;
        }

        return row < words.Length ? words[row] : 0;
    }

    private static Span<long> Half(ValueVector decimals, int half, Span<long> words)
    {
        for (var row = 0; row < words.Length; row++)
        {
            words[row] = decimals.Words[(2 * row) + half];
        }

        return words;
    }

    /// <summary>Gives each row the number of its value, and returns the different values one after the other.</summary>
    private static (byte[] Data, int[] Ends) Number(ValueVector values, Span<long> codes, PackedColumn? known)
    {
        var different = new KeyTable();
        for (var code = 0; code < known?._ends!.Length; code++)
        {
            different.Add(known._data.AsSpan((code == 0 ? 0 : known._ends![code - 1])..known._ends![code]));
        }

        for (var row = 0; row < codes.Length; row++)
        {
            codes[row] = different.Find(values.Bytes(row)) is >= 0 and var code ? code : different.Add(values.Bytes(row));
        }

        var rows = different.Rows;
        var ends = Enumerable.Range(0, rows.Count).Select(code => rows.Key(code).Offset + rows.Key(code).Count);
        return rows.Count == known?._ends!.Length ? (known._data, known._ends) : (rows.Data[..rows.Bytes], [.. ends]);
    }

    private void UnpackBytes(ValueVector values, ReadOnlyMemory<int>? places)
    {
        var (codes, words) = (values.Workspace.RentWords(values.Count), values.Words);
        _words.Unpack(codes.AsSpan(0, values.Count), places);
        for (var row = 0; row < values.Count; row++)
        {
            words[row] = SliceOf((int)codes[row]);
        }

        if (2 * _ends!.Length <= values.Count)
        {
            var different = new ValueVector(_codec, _ends.Length, values.Workspace) { Data = _data };
            for (var code = 0; code < _ends.Length; code++)
            {
                different.Words[code] = SliceOf(code);
            }

            values.Codes = new(different, codes, _ends);
        }
    }

    private long SliceOf(int code) =>
        (code == 0 ? 0 : _ends![code - 1]) is var start ? ValueVector.Slice(start, _ends![code] - start) : 0;

    private void UnpackDecimals(ValueVector values, ReadOnlyMemory<int>? places)
    {
        var (high, low, words) =
            (values.Workspace.RentWords(values.Count), values.Workspace.RentWords(values.Count), values.Words);
        _highWords!.Unpack(high.AsSpan(0, values.Count), places);
        _words.Unpack(low.AsSpan(0, values.Count), places);
        for (var row = 0; row < values.Count; row++)
        {
            (words[2 * row], words[(2 * row) + 1]) = (high[row], low[row]);
        }
    }
}
