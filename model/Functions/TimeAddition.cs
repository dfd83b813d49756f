namespace ClusterDb.Model.Functions;

/// <summary>
/// Moves a date or a time by ticks or by months, as C# does. A time of day wraps around midnight, a datetimeoffset keeps its
/// offset, and a day that the new month lacks becomes its last.
/// </summary>
internal sealed class TimeAddition : Function
{
    private TimeAddition(int id, string name)
        : base(id, name) => CanFail = true;

    public static Function Ticks { get; } = new TimeAddition(360, "add_ticks");

    public static Function Months { get; } = new TimeAddition(361, "add_months");

    public override Expr Call(params Expr[] arguments) => arguments switch
    {
        [{ Type: var type }, _] when LocalTicks.HasDate(type) || (this == Ticks && LocalTicks.HasClock(type)) =>
            Expressions.Call.Of(this, type, Fit(arguments, type, ColumnType.Int64)),
        [Constant { Stored: null }, _] => Constant.Null(ValueCodec.For(ColumnType.Timestamp)),
        _ => throw Misfit(arguments),
    };

    public override void Run(ValueVector[] arguments, ValueVector result)
    {
        const long Day = TimeSpan.TicksPerDay;
        var ticks = LocalTicks.Read(arguments[0]);
        var (amounts, byMonths, wraps) = (arguments[1].Words, this == Months, result.Type == ColumnType.Time);
        for (var row = 0; row < ticks.Length; row++)
        {
            var moved = byMonths ? new DateTime(ticks[row]).AddMonths(checked((int)amounts[row])).Ticks
                : wraps ? (ticks[row] + (amounts[row] % Day) + Day) % Day
                : checked(ticks[row] + amounts[row]);
            LocalTicks.Write(result, row, moved, arguments[0]);
        }
    }
}
