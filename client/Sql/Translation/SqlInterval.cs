using System.Globalization;

namespace ClusterDb.Client.Sql.Translation;

/// <summary>An interval such as <c>interval '1 month 2 days'</c>. Months have no fixed length, so they are kept apart.</summary>
internal sealed record SqlInterval(int Months, TimeSpan Rest)
{
    /// <summary>The interval that an expression spells, or null if it is anything else.</summary>
    public static SqlInterval? Find(ExprBinder binder, ExprSyntax syntax) =>
        syntax is CastSyntax cast && SqlTypes.Find(cast.Type) == ColumnType.Duration
            && binder.Literals.Find(cast.Value)?.Value is string text
            ? binder.Source.At(cast.Place, () => Parse(text))
            : null;

    public static TimeUnit? UnitNamed(string name) => Enum.GetValues<TimeUnit>().Cast<TimeUnit?>()
        .FirstOrDefault(
            unit => name.ToLowerInvariant() is var lower && (lower == unit!.Value.Name() || lower == $"{unit.Value.Name()}s"));

    public Constant ToConstant() => Months == 0
        ? Constant.Of(Rest)
        : throw QueryLimits.Invalid(
            "Months and years have no fixed length, so they can only be added to a time or taken from one.");

    /// <summary>A date stays a date if whole days are added to it.</summary>
    public Expr AddTo(Expr time, int sign)
    {
        time = Months == 0 ? time : DateFunctions.Add(TimeUnit.Month, time, Constant.Of(sign * Months));
        return time is Constant { Stored: null } || (Rest == TimeSpan.Zero && Months != 0) ? time
            : time.Type == ColumnType.Date
            && Rest.Ticks % TimeSpan.TicksPerDay == 0 ? DateFunctions.Add(TimeUnit.Day, time, Constant.Of(sign * Rest.Days))
            : (sign > 0 ? Arithmetic.Add : Arithmetic.Subtract).Call(
                time.Type == ColumnType.Date ? Casts.To(ColumnType.Timestamp, time) : time, Constant.Of(Rest));
    }

    private static SqlInterval Parse(string text)
    {
        const decimal MaxAmount = 1e15m;
        if (ValueCodec.For(ColumnType.Duration).Parse(text) is TimeSpan duration)
        {
            return new(0, duration);
        }

        var words = text.Split(' ', 2 * (int)TimeUnit.Tick, StringSplitOptions.RemoveEmptyEntries);
        var (months, ticks) = (0m, 0m);
        foreach (var pair in words.Chunk(2).DefaultIfEmpty([]))
        {
            if (pair is not [var number, var name] || UnitNamed(name) is not { } unit
                || !decimal.TryParse(number, NumberStyles.Float, CultureInfo.InvariantCulture, out var amount)
                || Math.Abs(amount) > MaxAmount)
            {
                throw QueryLimits.Invalid("An interval is written as '1 day', '2 hours 30 minutes' or '02:30:00'.");
            }

            (months, ticks) = unit < TimeUnit.Week
                ? (months + (amount * unit.Months()), ticks)
                : (months, ticks + (amount * unit.Ticks()));
        }

        return decimal.IsInteger(months) && Math.Abs(months) <= int.MaxValue && Math.Abs(ticks) <= long.MaxValue
            ? new((int)months, new((long)ticks))
            : throw QueryLimits.Invalid("An interval must have whole months, and its days must fit a duration.");
    }
}
