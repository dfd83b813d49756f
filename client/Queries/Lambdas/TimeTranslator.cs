using System.Globalization;
using System.Linq.Expressions;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>The members of .NET's dates, times and durations. None that needs a time zone is known.</summary>
internal static class TimeTranslator
{
    public static bool IsTime(Type type) => type == typeof(DateTime) || type == typeof(DateTimeOffset) || type == typeof(DateOnly)
        || type == typeof(TimeOnly) || type == typeof(TimeSpan) || type == typeof(ISOWeek);

    public static ValueTerm Member(Expr time, MemberExpression access) => ValueTerm.Of(
        access.Member.Name switch
        {
            nameof(DateTime.Date) => DateFunctions.Truncate(TimeUnit.Day, time),
            nameof(DateTime.DayOfWeek) => DateFunctions.DayOfWeek.Call(time),
            nameof(DateTime.DayOfYear) => DateFunctions.DayOfYear.Call(time),
            nameof(DateOnly.DayNumber) => DateFunctions.DayNumber.Call(time),
            nameof(DateTime.Ticks) => DateFunctions.Ticks.Call(time),
            nameof(DateTime.TimeOfDay) => DateFunctions.TimeOfDay.Call(time),
            nameof(DateTimeOffset.DateTime) => DateFunctions.Local.Call(time),
            nameof(DateTimeOffset.UtcDateTime) => time,
            nameof(DateTimeOffset.UtcTicks) => DateFunctions.Ticks.Call(Casts.To(ColumnType.Timestamp, time)),
            nameof(DateTimeOffset.Offset) => DateFunctions.Offset.Call(time),
            var name when UnitAfter("Total", name) is { } unit => DateFunctions.Total(unit, time),
            var name when UnitAfter("", name) is { } unit => DateFunctions.Part(unit, time),
            _ => throw Untranslatable.Because("a node does not know this member."),
        },
        access.Type);

    public static Term Translate(LambdaTranslator translator, MethodCallExpression call, Expression[] operands)
    {
        if (operands.Any(operand => !IsTime(operand.Type) && !operand.Type.IsPrimitive))
        {
            throw CallTranslator.Unknown();
        }

        return ValueTerm.Of(
            (call.Method.Name, Array.ConvertAll(operands, translator.Argument)) switch
            {
                (nameof(DateTime.Add), [var time, var span]) => Arithmetic.Add.Call(time, span),
                (nameof(DateTime.Subtract), [var time, var other]) => Arithmetic.Subtract.Call(time, other),
                (nameof(TimeSpan.Negate), [var span]) => Arithmetic.Negate(span),
                (nameof(DateOnly.FromDateTime), [var time]) => time,
                (nameof(DateOnly.ToDateTime), [var date, var time]) => Arithmetic.Add.Call(
                    Casts.To(ColumnType.Timestamp, date), Arithmetic.Subtract.Call(time, Constant.Of(TimeOnly.MinValue))),
                (nameof(DateTimeOffset.ToUniversalTime), [{ Type: ColumnType.DateTimeOffset } time]) =>
                    Casts.To(ColumnType.Timestamp, time),
                (nameof(ISOWeek.GetWeekOfYear), [var time]) => DateFunctions.Part(TimeUnit.Week, time),
                (var name, [var time, var amount]) when UnitAfter("Add", name) is { } unit =>
                    DateFunctions.Add(unit, time, amount),
                _ => throw CallTranslator.Unknown(),
            },
            call.Type);
    }

    /// <summary>Knows <c>new DateTime(at.Year, at.Month, 1)</c>, the usual way to group by month.</summary>
    public static Term Create(LambdaTranslator translator, NewExpression made)
    {
        if ((made.Type != typeof(DateTime) && made.Type != typeof(DateOnly))
            || made.Arguments is not [var year, var month, var day] || year.Type != typeof(int)
            || translator.Translate(day) is not LocalTerm { Value: >= 1 and <= 28 and int dayOfMonth })
        {
            throw Untranslatable.Because("a node can make a date only from a year, a month and a fixed day up to the 28th.");
        }

        // A month outside 1 to 12 fails in .NET. Here it becomes one that is far out of range, and so fails too.
        var (months, one) = (translator.Argument(month), Constant.Of(1));
        var isInvalid = Condition.Or(
            Condition.CompareWithValue(Comparison.Less, months, 1), Condition.CompareWithValue(Comparison.Greater, months, 12));
        var start = DateFunctions.Add(
            TimeUnit.Year, Constant.Of(new DateTime(1, 1, dayOfMonth)), Arithmetic.Subtract.Call(translator.Argument(year), one));
        return ValueTerm.Of(
            DateFunctions.Add(TimeUnit.Month, start, Conditional.Of(
                isInvalid, Constant.Of(int.MaxValue), Arithmetic.Subtract.Call(months, one))),
            made.Type);
    }

    /// <summary>The unit that a member such as <c>Day</c>, <c>Days</c>, <c>AddDays</c> or <c>TotalDays</c> names.</summary>
    private static TimeUnit? UnitAfter(string prefix, string name) =>
        name.StartsWith(prefix, StringComparison.Ordinal)
            && Enum.TryParse<TimeUnit>(name.AsSpan(prefix.Length).TrimEnd('s'), out var unit)
            ? unit
            : null;
}
