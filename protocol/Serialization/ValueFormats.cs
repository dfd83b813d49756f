using ClusterDb.Codec;

namespace ClusterDb.Protocol.Serialization;

/// <summary>The formats of small values that several messages have.</summary>
internal static class ValueFormats
{
    /// <summary>The longest that a node holds a request for want of news.</summary>
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(5);

    public static Format<int> Int32 { get; } = new(FieldLayout.Single, (ref codec, value) => codec.Int32(value));

    public static Format<long> Int64 { get; } = new(FieldLayout.Single, (ref codec, value) => codec.Int64(value));

    public static Format<string> Text { get; } = new(FieldLayout.Single, (ref codec, text) => codec.Text(text));

    public static Format<ReadOnlyMemory<byte>> Bytes { get; } = new(FieldLayout.Single, (ref codec, bytes) => codec.Bytes(bytes));

    public static Format<TimeSpan> Wait { get; } =
        new(FieldLayout.Single, (ref codec, wait) => new(Math.Clamp(codec.Int64(wait.Ticks), 0, LongestWait.Ticks)));

    public static Format<TableRef> TableRef { get; } =
        new(FieldLayout.Array, (ref codec, table) => new(codec.Int32(table.Id), codec.Int32(table.SchemaVersion)));

    public static Format<KeyRange> Range { get; } =
        new(FieldLayout.Array, (ref codec, range) => new(codec.Bytes(range.From), codec.Bytes(range.To)));
}
