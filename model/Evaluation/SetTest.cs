using System.Runtime.CompilerServices;

namespace ClusterDb.Model.Evaluation;

/// <summary>
/// Tests a vector against a <see cref="KeySet"/>. The plain way encodes each value as a key and looks that up. Once enough rows
/// have come to pay for it, the set is turned into <see cref="NumberRanges"/>, which need no encoding.
/// </summary>
internal sealed class SetTest(InSet test)
{
    // Finding the ends of one range takes about as long as testing this many rows the plain way.
    private const int RowsPerRange = 128;
    private const int Scales = 29;

    [ThreadStatic]
    private static ByteWriter? _key;

    private readonly KeySet _set = test.Values;
    private readonly bool _hasNull = test.Values.Contains(ValueSets.Null.From.Span);

    // For decimals there is one for each scale, over the digits. Threads that race make the same ones.
    private NumberRanges?[]? _ranges;
    private Screen? _screen;
    private long _rowsSeen;

    public RowMask Run(ValueVector values)
    {
        var mask = new RowMask(values.Count);
        if (!test.Subject.IsComparable)
        {
            mask = _set.Contains(ValueSets.NotNull.From.Span) ? mask.Invert() : mask;
        }
        else if (values.Codes is { } codes && codes.Values.Count < values.Count)
        {
            var passes = Run(codes.Values);
            for (var row = 0; row < values.Count; row++)
            {
                mask.Bits[row >> 6] |= (passes[(int)codes.OfRows[row]] ? 1UL : 0) << row;
            }
        }
        else if ((_rowsSeen += values.Count) < (long)RowsPerRange * _set.Ranges.Count)
        {
            for (var row = 0; row < values.Count; row++)
            {
                mask.Set(row, HasKeyOf(values, row));
            }
        }
        else
        {
            RunTyped(values, mask);
        }

        return values.Nulls is not { } nulls ? mask : _hasNull ? mask.Add(nulls) : mask.KeepWhere(nulls, false);
    }

    /// <summary>Maps a double's bits to a long that sorts as the double does, and back.</summary>
    private static long InOrder(long bits) => bits ^ ((bits >> 63) & long.MaxValue);

    private bool HasKeyOf(ValueVector values, int row) => _set.Contains(KeyOf(values, row));

    private static ReadOnlySpan<byte> KeyOf(ValueVector values, int row)
    {
        var key = _key ??= new();
        key.Clear(keepBytes: 64 * 1024);
        values.WriteKey(row, key);
        return key.Span;
    }

    private void RunTyped(ValueVector values, RowMask mask)
    {
        switch (values.Kind)
        {
            case VectorKind.Whole:
                RangesOf(values, scale: 0).Test(values.Wholes, mask);
                break;
            case VectorKind.Float:
                RunOnFloats(values, mask);
                break;
            case VectorKind.Decimal:
                RunOnDecimals(values, mask);
                break;
            default:
                RunOnBytes(values, mask);
                break;
        }
    }

    private void RunOnFloats(ValueVector values, RowMask mask)
    {
        var ordered = values.Workspace.RentWords(values.Count).AsSpan(0, values.Count);
        var bits = values.Words;
        for (var row = 0; row < ordered.Length; row++)
        {
            ordered[row] = double.IsNaN(BitConverter.Int64BitsToDouble(bits[row])) ? long.MinValue : InOrder(bits[row]);
        }

        RangesOf(values, scale: 0).Test(ordered, mask);
    }

    private void RunOnDecimals(ValueVector values, RowMask mask)
    {
        var decimals = values.Decimals;
        var (lastScale, ranges) = (-1, default(NumberRanges));
        for (var row = 0; row < decimals.Length; row++)
        {
            var fits = DecimalCodec.TrySplit(decimals[row], out var digits, out var scale);
            if (fits && scale != lastScale)
            {
                (lastScale, ranges) = (scale, RangesOf(values, scale));
            }

            mask.Bits[row >> 6] |= ((fits ? ranges!.Contains(digits) : HasKeyOf(values, row)) ? 1UL : 0) << row;
        }
    }

    /// <summary>Most values differ from all of the set, or from all outside it, within their first bytes.</summary>
    private void RunOnBytes(ValueVector values, RowMask mask)
    {
        var (prefix, least, most, others) = _screen ??= FindScreen();
        for (var row = 0; row < values.Count; row++)
        {
            var bytes = values.Bytes(row);
            var next = bytes.Length > prefix.Length ? bytes[prefix.Length] : 0;
            var mayMatch = next >= least && next <= most && (prefix.Length == 0
                || (bytes.Length >= prefix.Length && bytes[prefix.Length - 1] == prefix[^1] && bytes.StartsWith(prefix)));
            mask.Bits[row >> 6] |= ((mayMatch ? HasKeyOf(values, row) : others) ? 1UL : 0) << row;
        }
    }

    private Screen FindScreen()
    {
        var others = _set.Contains(ValueSets.NotNull.From.Span);
        if ((others ? _set.Complement() : _set).Within(ValueSets.NotNull).Hull.Ranges is not [var (from, to)])
        {
            return new([], 0, byte.MaxValue, others);
        }

        var shared = from.Span[..from.Span.CommonPrefixLength(to.Span)];
        shared = to.Span.SequenceEqual(KeyRange.PrefixEnd(from.Span)) ? from.Span : shared;

        // Behind the marker, a key is the value's own bytes up to the first zero, and its end is a zero too.
        shared = shared.IsEmpty ? shared : shared[1..];
        var prefix = shared[..(shared.IndexOf((byte)0) is >= 0 and var zero ? zero : shared.Length)].ToArray();
        byte[] start = [ValueSets.ValueMarker, .. prefix];
        return new(prefix, NextOf(from.Span) ?? 0, NextOf(to.Span) ?? byte.MaxValue, others);

        int? NextOf(ReadOnlySpan<byte> bound) =>
            bound.Length > start.Length && bound.StartsWith(start) ? bound[start.Length] : null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private NumberRanges RangesOf(ValueVector values, int scale) =>
        _ranges?[scale] ?? ((_ranges ??= new NumberRanges?[Scales])[scale] = FindRanges(values, scale));

    private NumberRanges FindRanges(ValueVector like, int scale)
    {
        var probe = new ValueVector(like.Codec, 1, new());
        var infinity = BitConverter.DoubleToInt64Bits(double.PositiveInfinity);
        var (min, max) = like.Kind switch
        {
            VectorKind.Whole => ((long)like.Form.Min, (long)like.Form.Max),
            VectorKind.Float => (long.MinValue, infinity),
            _ => (like.Type == ColumnType.UInt64 ? 0 : -long.MaxValue, long.MaxValue),
        };
        return new(_set, min, max, number =>
        {
            if (probe.Kind == VectorKind.Decimal)
            {
                probe.Decimals[0] = DecimalCodec.Join(number, scale);
            }
            else
            {
                // The numbers below minus infinity are NaNs, and so is the key of each.
                probe.Words[0] = probe.Kind == VectorKind.Float ? InOrder(number) : number;
            }

            return KeyOf(probe, 0);
        });
    }

    /// <summary>All values pass alike, as <c>Others</c> says, unless they have a prefix and then a byte within bounds.</summary>
    private sealed record Screen(byte[] Prefix, int Least, int Most, bool Others);
}
