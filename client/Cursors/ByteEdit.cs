namespace ClusterDb;

/// <summary>Replaces a range of bytes in a value. Strings count in UTF-8.</summary>
/// <param name="Offset">Where the range begins. A shorter value is first padded: a string with spaces, bytes with zeros.</param>
/// <param name="Length">How many bytes to take out, as far as there are any. Zero only inserts.</param>
/// <param name="Data">What to put in their place.</param>
public readonly record struct ByteEdit(int Offset, int Length, ReadOnlyMemory<byte> Data)
{
    internal byte[] ApplyTo(byte[] value, byte padding, DataLimits limits)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(Offset);
        ArgumentOutOfRangeException.ThrowIfNegative(Length);
        var head = value.AsSpan(0, Math.Min(Offset, value.Length));
        var tail = value.AsSpan((int)Math.Min((long)Offset + Length, value.Length));
        limits.CheckRow((int)Math.Min((long)Offset + Data.Length + tail.Length, int.MaxValue));
        return [.. head, .. Enumerable.Repeat(padding, Offset - head.Length), .. Data.Span, .. tail];
    }
}
