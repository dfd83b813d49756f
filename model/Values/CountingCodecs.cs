using System.Globalization;

namespace ClusterDb.Model.Values;

/// <summary>A date or time that is stored as an int64 is: a count of days or of 100 ns ticks.</summary>
internal abstract class CountingCodec<T>(ColumnType type, long min, long max) : ValueCodec<T>(type, FieldShape.Varint)
    where T : struct
{
    private readonly IntegerCodec<long> _count = new(ColumnType.Int64);

    public sealed override void WriteKey(ByteWriter key, T value) => _count.WriteKey(key, CountOf(value));

    public sealed override T ReadKey(ref ByteReader key) => Checked(_count.ReadKey(ref key));

    public sealed override void WriteValue(ByteWriter row, T value) => _count.WriteValue(row, CountOf(value));

    public sealed override T ReadValue(ref ByteReader row) => Checked(_count.ReadValue(ref row));

    public sealed override object? Convert(object value) => value is T ? value : null;

    protected abstract long CountOf(T value);

    protected abstract T FromCount(long count);

    private T Checked(long count) => count >= min && count <= max ? FromCount(count) : throw Malformed();
}

internal sealed class DateCodec() : CountingCodec<DateOnly>(ColumnType.Date, 0, DateOnly.MaxValue.DayNumber)
{
    public override string Expected => "a date such as 2030-01-31";

    public override object? Parse(string text) =>
        DateOnly.TryParseExact(text, "O", CultureInfo.InvariantCulture, DateTimeStyles.None, out var date) ? date : null;

    public override string Format(object value) => ((DateOnly)value).ToString("O", CultureInfo.InvariantCulture);

    protected override long CountOf(DateOnly value) => value.DayNumber;

    protected override DateOnly FromCount(long count) => DateOnly.FromDayNumber((int)count);
}

internal sealed class TimeCodec() : CountingCodec<TimeOnly>(ColumnType.Time, 0, TimeOnly.MaxValue.Ticks)
{
    private static readonly string[] Spellings = ["HH:mm:ss.FFFFFFF", "H:mm:ss.FFFFFFF", "H:mm"];

    public override string Expected => "a time of day such as 13:30:00, with 7 decimals at most";

    public override object? Parse(string text) =>
        TimeOnly.TryParseExact(text, Spellings, CultureInfo.InvariantCulture, DateTimeStyles.None, out var time) ? time : null;

    public override string Format(object value) => ((TimeOnly)value).ToString(Spellings[0], CultureInfo.InvariantCulture);

    protected override long CountOf(TimeOnly value) => value.Ticks;

    protected override TimeOnly FromCount(long count) => new(count);
}

internal sealed class DurationCodec() : CountingCodec<TimeSpan>(ColumnType.Duration, long.MinValue, long.MaxValue)
{
    public override string Expected => "a duration such as 01:30:00, or 2.01:30:00 with days";

    // .NET would read "5" as five days, and "1:30" as an hour and a half.
    public override object? Parse(string text) =>
        text.AsSpan().Count(':') == 2 && TimeSpan.TryParseExact(text, "c", CultureInfo.InvariantCulture, out var span)
            ? span
            : null;

    public override string Format(object value) => ((TimeSpan)value).ToString("c", CultureInfo.InvariantCulture);

    protected override long CountOf(TimeSpan value) => value.Ticks;

    protected override TimeSpan FromCount(long count) => new(count);
}
