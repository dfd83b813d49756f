using System.Buffers.Binary;
using System.Globalization;
using System.Text.RegularExpressions;

namespace ClusterDb.Model.Values;

/// <summary>Ticks of 100 ns since the year 1 in UTC, big-endian in keys and rows alike.</summary>
internal sealed partial class TimestampCodec() : ValueCodec<DateTime>(ColumnType.Timestamp, FieldShape.Fixed8)
{
    public const string Iso = "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK";

    private static readonly string[] Spellings =
        [Iso, "yyyy-MM-dd HH:mm:ss.FFFFFFFK", "yyyy-MM-dd'T'HH:mmK", "yyyy-MM-dd HH:mmK", "yyyy-MM-dd"];

    public override string Expected => "a time such as 2030-01-31T12:00:00Z, with 7 decimals at most";

    public override void WriteKey(ByteWriter key, DateTime value) => WriteValue(key, value);

    public override DateTime ReadKey(ref ByteReader key) => ReadValue(ref key);

    public override DateTime ReadValue(ref ByteReader row)
    {
        var ticks = BinaryPrimitives.ReadUInt64BigEndian(row.ReadRaw(sizeof(long)));
        return ticks <= (ulong)DateTime.MaxValue.Ticks ? new DateTime((long)ticks, DateTimeKind.Utc) : throw Malformed();
    }

    public override object? Convert(object value) => value switch
    {
        DateTime time => InUtc(time),
        DateTimeOffset time => time.UtcDateTime,
        _ => null,
    };

    public override object? Parse(string text) => ParseWithOffset(text)?.UtcDateTime;

    /// <summary>A time that names no zone is taken as UTC.</summary>
    public static DateTimeOffset? ParseWithOffset(string text) =>
        DateTimeOffset.TryParseExact(
            SpareZeros().Replace(text, ""), Spellings, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time)
            ? time
            : null;

    public override string Format(object value) => InUtc((DateTime)value).ToString(Iso, CultureInfo.InvariantCulture);

    public override void WriteValue(ByteWriter row, DateTime value) =>
        BinaryPrimitives.WriteInt64BigEndian(row.Append(sizeof(long)), InUtc(value).Ticks);

    // Other languages write nine decimals.
    [GeneratedRegex(@"(?<=\.[0-9]{7})0+")]
    private static partial Regex SpareZeros();

    public static DateTime InUtc(DateTime time) =>
        time.Kind == DateTimeKind.Local ? time.ToUniversalTime() : DateTime.SpecifyKind(time, DateTimeKind.Utc);
}
