using System.Buffers.Binary;

namespace ClusterDb.Model.Functions;

/// <summary>
/// Gives every type of date and time one form, the ticks that its clock shows. A date is at midnight, and a datetimeoffset is
/// local by its own offset.
/// </summary>
internal static class LocalTicks
{
    public static bool HasDate(ColumnType type) => type is ColumnType.Timestamp or ColumnType.Date or ColumnType.DateTimeOffset;

    public static bool HasClock(ColumnType type) =>
        type is ColumnType.Timestamp or ColumnType.Time or ColumnType.DateTimeOffset or ColumnType.Duration;

    public static ReadOnlySpan<long> Read(ValueVector values)
    {
        if (values.Type is not (ColumnType.Date or ColumnType.DateTimeOffset))
        {
            return values.Wholes;
        }

        var ticks = values.Workspace.RentWords(values.Count).AsSpan(0, values.Count);
        for (var row = 0; row < ticks.Length; row++)
        {
            ticks[row] = values.Type == ColumnType.Date
                ? values.Words[row] * TimeSpan.TicksPerDay
                : BinaryPrimitives.ReadInt64BigEndian(values.Bytes(row)) + OffsetOf(values, row);
        }

        return ticks;
    }

    public static long OffsetOf(ValueVector values, int row) =>
        BinaryPrimitives.ReadInt16BigEndian(values.Bytes(row)[sizeof(long)..]) * TimeSpan.TicksPerMinute;

    /// <summary>Sets a row to a value like that of <paramref name="like"/>, and throws if it is outside the calendar.</summary>
    public static void Write(ValueVector result, int row, long ticks, ValueVector like)
    {
        if (result.Type == ColumnType.DateTimeOffset)
        {
            var stored = result.AllocateBytes(row, like.Bytes(row).Length);
            like.Bytes(row).CopyTo(stored);
            BinaryPrimitives.WriteInt64BigEndian(stored, InCalendar(InCalendar(ticks) - OffsetOf(like, row)));
        }
        else
        {
            result.Words[row] = result.Type switch
            {
                ColumnType.Timestamp => InCalendar(ticks),
                ColumnType.Date => InCalendar(ticks) / TimeSpan.TicksPerDay,
                _ => ticks,
            };
        }
    }

    private static long InCalendar(long ticks) =>
        (ulong)ticks <= (ulong)DateTime.MaxValue.Ticks ? ticks : throw new OverflowException();
}
