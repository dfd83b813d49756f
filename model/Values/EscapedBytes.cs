namespace ClusterDb.Model.Values;

/// <summary>
/// Bytes of any length inside a key. A zero becomes 00 FF and the end is 00 01, so a shorter value sorts first.
/// </summary>
internal static class EscapedBytes
{
    private const byte Zero = 0xFF;
    private const byte End = 0x01;

    public static void Write(ByteWriter key, ReadOnlySpan<byte> value)
    {
        for (int zero; (zero = value.IndexOf((byte)0)) >= 0; value = value[(zero + 1)..])
        {
            key.WriteRaw(value[..(zero + 1)]);
            key.WriteByte(Zero);
        }

        key.WriteRaw(value);
        key.WriteRaw([0, End]);
    }

    /// <summary>Allocates only if the value holds a zero.</summary>
    public static ReadOnlySpan<byte> Read(scoped ref ByteReader key)
    {
        ByteWriter? joined = null;
        while (true)
        {
            var run = key.ReadRaw(key.Rest.IndexOf((byte)0));
            switch (key.ReadRaw(2)[1])
            {
                case End when joined is null:
                    return run;
                case End:
                    joined.WriteRaw(run);
                    return joined.Span;
                case Zero:
                    joined ??= new ByteWriter();
                    joined.WriteRaw(run);
                    joined.WriteByte(0);
                    break;
                default:
                    throw new MalformedDataException("A zero byte in a key is badly escaped.");
            }
        }
    }
}
