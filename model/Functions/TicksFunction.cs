namespace ClusterDb.Model.Functions;

/// <summary>A function of the <see cref="LocalTicks"/> of one date, time or duration.</summary>
/// <param name="id">Its number.</param>
/// <param name="name">Its name.</param>
/// <param name="takes">Which types it takes.</param>
/// <param name="type">The result's type. Null keeps the argument's, but makes a datetimeoffset its local timestamp.</param>
/// <param name="apply">Gives the result, which for a date or a time is in ticks again.</param>
internal sealed class TicksFunction(int id, string name, Func<ColumnType, bool> takes, ColumnType? type, Func<long, long> apply)
    : Function(id, name)
{
    public override Expr Call(params Expr[] arguments) => arguments switch
    {
        [var value] when takes(value.Type) => Expressions.Call.Of(
            this, type ?? (value.Type == ColumnType.DateTimeOffset ? ColumnType.Timestamp : value.Type), value),
        [Constant { Stored: null }] => Constant.Null(ValueCodec.For(type ?? ColumnType.Timestamp)),
        _ => throw Misfit(arguments),
    };

    public override void Run(ValueVector[] arguments, ValueVector result)
    {
        var ticks = LocalTicks.Read(arguments[0]);
        var (results, isDate, step) = (result.Words, result.Type == ColumnType.Date, apply);
        for (var row = 0; row < ticks.Length; row++)
        {
            var value = step(ticks[row]);
            results[row] = isDate ? value / TimeSpan.TicksPerDay : value;
        }
    }
}
