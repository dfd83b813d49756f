namespace ClusterDb.Client.Mapping;

/// <summary>Each thread's buffers for encoding. What is in one must be copied out before the next use, or any await.</summary>
internal static class EncodingBuffers
{
    private const int KeepBytes = 64 << 10;

    [ThreadStatic]
    private static ByteWriter? _key;

    [ThreadStatic]
    private static ByteWriter? _value;

    public static ByteWriter Key() => Emptied(_key ??= new());

    public static ByteWriter Value() => Emptied(_value ??= new());

    private static ByteWriter Emptied(ByteWriter writer)
    {
        writer.Clear(KeepBytes);
        return writer;
    }
}
