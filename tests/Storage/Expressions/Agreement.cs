namespace ClusterDb.Storage.Tests;

/// <summary>
/// Checks an expression against C# over random rows: in a batch with nulls, and with some operands as constants. Where C# throws,
/// the expression must fail with <see cref="ErrorCode.InvalidValue"/>.
/// </summary>
/// <param name="random">Decides the rows.</param>
/// <param name="valueOf">Gives a value for an operand, from its type and its place.</param>
internal sealed class Agreement(Random random, Func<ColumnType, int, object>? valueOf = null)
{
    private const int Rows = 200;
    private const int RowsTriedAlone = 8;

    private static readonly object Fails = "a failure";

    public void Check<TA>(Func<Expr, Expr> build, Func<TA, object?> expected) =>
        Check([TypeOf<TA>()], args => build(args[0]), row => expected((TA)row[0]));

    public void Check<TA, TB>(Func<Expr, Expr, Expr> build, Func<TA, TB, object?> expected) =>
        Check([TypeOf<TA>(), TypeOf<TB>()], args => build(args[0], args[1]), row => expected((TA)row[0], (TB)row[1]));

    public void Check<TA, TB, TC>(Func<Expr, Expr, Expr, Expr> build, Func<TA, TB, TC, object?> expected) => Check(
        [TypeOf<TA>(), TypeOf<TB>(), TypeOf<TC>()],
        args => build(args[0], args[1], args[2]),
        row => expected((TA)row[0], (TB)row[1], (TC)row[2]));

    public void Check<TA>(Function function, Func<TA, object?> expected) => Check(a => function.Call(a), expected);

    public void Check<TA, TB>(Function function, Func<TA, TB, object?> expected) =>
        Check((a, b) => function.Call(a, b), expected);

    public void Check<TA, TB, TC>(Function function, Func<TA, TB, TC, object?> expected) =>
        Check((a, b, c) => function.Call(a, b, c), expected);

    public void Check(ColumnType[] types, Func<Expr[], Expr> build, Func<object[], object?> expected)
    {
        var table = SampleRows.Of(types);
        var expr = build(table.Columns);
        var cases = Enumerable.Range(0, Rows)
            .Select(_ => types.Select((type, at) => (object?)(valueOf?.Invoke(type, at) ?? random.Value(type))).ToArray())
            .Select(row => (Row: row, Result: Try(() => expected(row!))))
            .Select(each => each.Result != Fails && random.OneIn(10) ? WithNull(each.Row) : each)
            .ToList();
        var sound = cases.FindAll(each => each.Result != Fails);
        Assert.Contains(sound, each => !each.Row.Contains(null));
        foreach (var (each, actual) in sound.Zip(table.Evaluate(expr, sound.Select(each => each.Row))))
        {
            Compare(expr, each.Row, each.Result, actual);
        }

        foreach (var (row, result) in cases.Take(RowsTriedAlone).Concat(cases.Except(sound).Take(RowsTriedAlone)))
        {
            Compare(expr, row, result, Run(expr, row));
            var partlyConstant =
                build([.. table.Columns.Zip(row, (read, value) => value is null || random.OneIn(2) ? read : Constant.Of(value))]);
            Compare(partlyConstant, row, result, Run(partlyConstant, row));
        }

        (object?[] Row, object? Result) WithNull(object?[] row)
        {
            row[random.Next(row.Length)] = null;
            return (row, expr is Condition ? false : null);
        }

        object? Run(Expr tried, object?[] row)
        {
            try
            {
                return table.Evaluate(tried, [row])[0];
            }
            catch (ClusterDbException error) when (error.Code == ErrorCode.InvalidValue)
            {
                return Fails;
            }
        }
    }

    private static ColumnType TypeOf<T>() => ValueCodec.For(typeof(T))!.Type;

    private static object? Try(Func<object?> expected)
    {
        try
        {
            return expected();
        }
        catch (Exception error) when (error is ArithmeticException or ArgumentException)
        {
            return Fails;
        }
    }

    private static void Compare(Expr expr, object?[] row, object? expected, object? actual)
    {
        if (SampleRows.Show(expected) != SampleRows.Show(actual))
        {
            Assert.Fail($"{expr} of ({string.Join("; ", row.Select(SampleRows.Show))}) "
                + $"is {SampleRows.Show(actual)}, and should be {SampleRows.Show(expected)}.");
        }
    }
}
