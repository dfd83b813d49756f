using System.Buffers.Binary;
using System.Globalization;

namespace ClusterDb.Model.Values;

/// <summary>A timestamp, and in rows also the offset in minutes. Keys have only the instant, as .NET compares them.</summary>
internal sealed class DateTimeOffsetCodec() : ValueCodec<DateTimeOffset>(ColumnType.DateTimeOffset, FieldShape.Sized)
{
    private const int Size = sizeof(long) + sizeof(short);
    private const int MaxOffsetMinutes = 14 * 60;

    private static readonly TimestampCodec Instant = new();

    public override string Expected => "a time such as 2030-01-31T12:00:00+01:00, with 7 decimals at most";

    public override void WriteKey(ByteWriter key, DateTimeOffset value) => Instant.WriteKey(key, value.UtcDateTime);

    public override DateTimeOffset ReadKey(ref ByteReader key) => new(Instant.ReadKey(ref key));

    public override void WriteValue(ByteWriter row, DateTimeOffset value)
    {
        row.WriteByte(Size);
        Instant.WriteValue(row, value.UtcDateTime);
        BinaryPrimitives.WriteInt16BigEndian(row.Append(sizeof(short)), (short)value.TotalOffsetMinutes);
    }

    public override DateTimeOffset ReadValue(ref ByteReader row)
    {
        var utc = row.ReadByte() == Size ? Instant.ReadValue(ref row) : throw Malformed();
        int minutes = BinaryPrimitives.ReadInt16BigEndian(row.ReadRaw(sizeof(short)));
        var local = utc.Ticks + (minutes * TimeSpan.TicksPerMinute);
        return Math.Abs(minutes) <= MaxOffsetMinutes && local >= 0 && local <= DateTime.MaxValue.Ticks
            ? new DateTimeOffset(local, TimeSpan.FromMinutes(minutes))
            : throw Malformed();
    }

    public override object? Convert(object value) => value switch
    {
        DateTimeOffset => value,
        DateTime time => new DateTimeOffset(TimestampCodec.InUtc(time)),
        _ => null,
    };

    public override object? Parse(string text) => TimestampCodec.ParseWithOffset(text);

    public override string Format(object value) => (DateTimeOffset)value is { TotalOffsetMinutes: not 0 } time
        ? time.ToString(TimestampCodec.Iso, CultureInfo.InvariantCulture)
        : Instant.Format(((DateTimeOffset)value).UtcDateTime);
}
