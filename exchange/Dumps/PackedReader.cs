namespace ClusterDb.Exchange.Dumps;

/// <summary>
/// Reads the fields of one key or value as WiredTiger packs them. Bad bytes are a <see cref="FormatException"/>.
/// </summary>
internal ref struct PackedReader(ReadOnlySpan<byte> packed)
{
    // Small integers are stored less the start of their range.
    private const int OneByteStart = -64;
    private const int TwoBytesBelowStart = -8256;
    private const int TwoBytesAboveStart = 64;
    private const int ManyBytesStart = 8256;

    private ReadOnlySpan<byte> _rest = packed;

    public readonly int Left => _rest.Length;

    /// <summary>Whether nothing tells where the last field ends but the end of the bytes.</summary>
    public static bool IsOpenEnded(FormatField[] fields) => fields is [.., { Letter: 'u', Width: null }];

    public Int128 ReadInteger(FormatField field) => field.Letter switch
    {
        'b' => Take(1)[0] - 0x80,
        'B' or 't' => Take(1)[0],
        _ => ReadOrdered(),
    };

    /// <summary>A string without the NULs that end or pad it, a byte string, or padding.</summary>
    public ReadOnlySpan<byte> ReadBytes(FormatField field, bool isLast) => field switch
    {
        { Letter: 'x' } => Take(field.Width ?? 1),
        { Letter: 's' } or { Letter: 'S', Width: not null } => Take(field.Width ?? 1).TrimEnd((byte)0),
        { Letter: 'S' } => Take(_rest.IndexOf((byte)0) is >= 0 and var end ? end + 1 : -1)[..^1],
        { Width: { } width } => Take(width),
        { Letter: 'u' } when isLast => Take(_rest.Length),
        _ => Take(int.CreateSaturating(ReadOrdered())),
    };

    private Int128 ReadOrdered()
    {
        int first = Take(1)[0];
        return first switch
        {
            >= 0x10 and <= 0x18 => Append(-1, 8 - (first & 0xF)),
            >= 0x20 and <= 0x3F => TwoBytesBelowStart + Append(first & 0x1F, 1),
            >= 0x40 and <= 0xBF => OneByteStart + first - 0x40,
            >= 0xC0 and <= 0xDF => TwoBytesAboveStart + Append(first & 0x1F, 1),
            >= 0xE0 and <= 0xE8 => ManyBytesStart + Append(0, first & 0xF),
            _ => throw new FormatException($"no packed number begins with the byte {first:x2}"),
        };
    }

    private Int128 Append(Int128 high, int bytes)
    {
        foreach (var next in Take(bytes))
        {
            high = (high << 8) | next;
        }

        return high;
    }

    private ReadOnlySpan<byte> Take(int count)
    {
        if ((uint)count > (uint)_rest.Length)
        {
            throw new FormatException("the line ends before this field does, so the file is cut off or damaged");
        }

        var taken = _rest[..count];
        _rest = _rest[count..];
        return taken;
    }
}
