namespace ClusterDb.Client.Sql.Translation;

/// <summary>The functions and aggregates, by the names that SQL gives them.</summary>
internal static class SqlFunctions
{
    /// <summary>
    /// Reaches a function of the model whose name SQL uses otherwise, so that any index's text can be read back.
    /// </summary>
    private const string OwnPrefix = "dotnet_";

    private const int Any = QueryLimits.MaxListValues;

    private static readonly Column Time = new("the time", ColumnType.Timestamp);
    private static readonly Column Number = new("the number", ColumnType.Int32);

    private static readonly Dictionary<string, AggregateKind> Aggregates = new()
    {
        ["count"] = AggregateKind.Count,
        ["sum"] = AggregateKind.Sum,
        ["avg"] = AggregateKind.Average,
        ["min"] = AggregateKind.Min,
        ["max"] = AggregateKind.Max,
    };

    private static readonly string[] Tests = ["starts_with", "ends_with", "contains", "has_words", "has_words_starting_with"];

    private static readonly Dictionary<string, Entry> Scalars = new (string Names, Entry Entry)[]
    {
        ("coalesce", new(1, Any, (binder, args, peer) => Coalesce(binder.BindAlike([.. Flattened(args)], peer)))),
        ("ifnull", new(2, 2, (binder, args, peer) => Coalesce(binder.BindAlike(args, peer)))),
        ("nullif", new(2, 2, NullIf)),
        ("iif", new(
            3, 3, (binder, args, peer) => binder.Bind(new CaseSyntax(args[0].Place, null, [(args[0], args[1])], args[2]), peer))),
        ("least", new(1, 16, (binder, args, peer) => Extreme(NumberFunctions.Least, binder.BindAlike(args, peer)))),
        ("greatest", new(1, 16, (binder, args, peer) => Extreme(NumberFunctions.Greatest, binder.BindAlike(args, peer)))),
        ("length char_length", Plain(
            1, 1, args => (args[0].Type == ColumnType.Bytes ? TextFunctions.ByteLength : TextFunctions.Length).Call(args))),
        ("octet_length", Plain(1, 1, TextFunctions.ByteLength.Call)),
        ("lower", Plain(1, 1, TextFunctions.Lower.Call)),
        ("upper", Plain(1, 1, TextFunctions.Upper.Call)),
        ("unaccent", Plain(1, 1, args => Collations.Key(args[0], Collation.IgnoreAccents))),
        ("substr substring", Plain(2, 3, TextFunctions.SqlSubstring.Call)),
        ("left", Cutting(isLeft: true)),
        ("right", Cutting(isLeft: false)),
        ("instr strpos", Plain(2, 2, TextFunctions.Position.Call)),
        ("replace", Plain(3, 3, TextFunctions.Replace.Call)),
        ("trim", Trimming(TextFunctions.Trim)),
        ("ltrim", Trimming(TextFunctions.TrimStart)),
        ("rtrim", Trimming(TextFunctions.TrimEnd)),
        ("concat", Plain(1, Any, args => TextFunctions.Concat.Call(
            [.. args.Select(part => Conditional.Coalesce(SqlTypes.ToText(part), Constant.Of("")))]))),
        ("words", Plain(1, 1, WordSearch.Split.Call)),
        ("abs", Plain(1, 1, NumberFunctions.Abs.Call, Number)),
        ("sign", Plain(1, 1, NumberFunctions.Sign.Call, Number)),
        ("floor", Plain(1, 1, NumberFunctions.Floor.Call, Number)),
        ("ceil ceiling", Plain(1, 1, NumberFunctions.Ceiling.Call, Number)),
        ("trunc", Plain(1, 2, NumberFunctions.Truncate.Call, Number)),
        ("round", Plain(1, 2, NumberFunctions.RoundAway.Call, Number)),
        ("sqrt", Plain(1, 1, NumberFunctions.Sqrt.Call, Number)),
        ("mod", new(2, 2, (binder, args, _) => binder.Bind(new OperatorSyntax(args[0].Place, "%", args)))),
        ("now current_timestamp", new(0, 0, (binder, _, _) => Now(binder))),
        ("current_date", new(0, 0, (binder, _, _) => Casts.To(ColumnType.Date, Now(binder)))),
        ("date", Plain(1, 1, args => Casts.To(ColumnType.Date, args[0]), Time)),
        ("date_part", new(2, 2, (binder, args, _) => DatePart(binder.Bind(args[0]), binder.Bind(args[1], Time)))),
        ("date_trunc", new(
            2, 2, (binder, args, _) => DateFunctions.Truncate(Unit(binder.Bind(args[0])), binder.Bind(args[1], Time)))),
        ("cardinality", Plain(1, 1, args => OverElements.Of(args[0], level: 0, Aggregate.CountRows()))),
        ("json_extract", Plain(2, 2, args => JsonFunctions.AtPath(args[0], TextOf(args[1], "A JSON path")))),
    }.SelectMany(each => each.Names.Split(' ').Select(name => (name, each.Entry))).ToDictionary();

    /// <summary>The documented names, for completion.</summary>
    public static IReadOnlyList<string> Names { get; } =
        [.. Scalars.Keys.Concat(Aggregates.Keys).Concat(Tests).Concat(["extract", "position"]).Order(StringComparer.Ordinal)];

    /// <summary>Whether it is a function that is written without parentheses.</summary>
    public static bool IsNiladic(NameSyntax name) => name.Is("current_date") || name.Is("current_timestamp");

    public static TestSyntax? AsTest(SqlSource source, CallSyntax call) => Tests.Contains(call.Name)
        ? new(call.Place, call.Name == "starts_with" ? "starts" : call.Name, IsNegated: false, Arguments(source, call, 2, 2))
        : null;

    public static Expr Bind(ExprBinder binder, CallSyntax call, Column? peer)
    {
        var source = binder.Source;
        if (Aggregates.TryGetValue(call.Name, out var kind))
        {
            if (!binder.Elements.IsIndexTerm && !call.Arguments.Any(ElementBinder.NamesEach))
            {
                return BindAggregate(binder, call, kind);
            }

            var ofRow = binder.Elements.OverEach(() => BindAggregate(binder, call, kind));
            return binder.Elements.IsIndexTerm ? ofRow : OverRows(ofRow);
        }

        if (Scalars.TryGetValue(call.Name, out var entry))
        {
            return entry.Bind(binder, Arguments(source, call, entry.Least, entry.Most), peer);
        }

        var own = call.Name.StartsWith(OwnPrefix, StringComparison.Ordinal) ? call.Name[OwnPrefix.Length..] : call.Name;
        return Tests.Contains(call.Name) || call.Name is "any" or "all" ? binder.Test(call).Value
            : Function.Named(own) is { } function ? function.Call(
                [.. Arguments(source, call, 1, Any).Select(each => binder.Bind(each))])
            : throw source.Refusal(call.Place, $"The function '{Excerpt.Of(call.Name)}'");
    }

    /// <summary>The arguments of a call that is no aggregate, if there are as many as it takes.</summary>
    public static ExprSyntax[] Arguments(SqlSource source, CallSyntax call, int least, int most) =>
        call.IsDistinct || call.Filter is not null
            ? throw source.Error(call.Place, $"'{call.Name}' is not an aggregate, so it takes neither 'distinct' nor 'filter'.")
        : call.Arguments.Length >= least && call.Arguments.Length <= most ? call.Arguments
        : throw source.Error(
            call.Place, $"'{call.Name}' takes {least}{(most == least ? "" : $" to {most}")} argument{(most == 1 ? "" : "s")}.");

    private static Aggregate BindAggregate(ExprBinder binder, CallSyntax call, AggregateKind kind)
    {
        if (!(binder.AllowsAggregates || binder.Elements.IsIndexTerm) || call.Arguments is not [var written])
        {
            throw QueryLimits.Invalid(call.Arguments is [_]
                ? $"The aggregate '{call.Name}' can be used only in the results, 'having' and 'order by' of a select, "
                    + "and not in another."
                : $"The aggregate '{call.Name}' takes 1 argument. For values within one row, there are least and greatest.");
        }

        binder.AllowsAggregates = false;
        var argument = (kind, written) switch
        {
            (AggregateKind.Count, StarSyntax { Table: null }) when !call.IsDistinct => Constant.Of(1),
            (AggregateKind.Count, _) => binder.BindKey(written),
            _ => binder.Bind(written, kind is AggregateKind.Sum or AggregateKind.Average ? Number : null),
        };
        var filter = binder.BindCondition(call.Filter);
        (binder.AllowsAggregates, binder.HasAggregates) = (true, true);
        return Aggregate.Of(kind, argument, filter, call.IsDistinct);
    }

    /// <summary>Takes an aggregate of one row's elements on to the elements of all rows of a group.</summary>
    private static Expr OverRows(OverElements ofRow)
    {
        Expr Total(AggregateKind kind) => Aggregate.Of(
            AggregateKind.Sum, OverElements.Of(ofRow.Collection, ofRow.Level, Aggregate.Of(kind, ofRow.Aggregate.Argument)));
        return ofRow.Aggregate.Kind switch
        {
            AggregateKind.Count => Conditional.Coalesce(Total(AggregateKind.Count), Constant.Of(0L)),
            AggregateKind.Average => Arithmetic.Divide.Call(
                Casts.To(ofRow.Type, Total(AggregateKind.Sum)), Casts.To(ofRow.Type, Total(AggregateKind.Count))),
            var kind => Aggregate.Of(kind, ofRow),
        };
    }

    /// <summary>As in PostgreSQL, a negative count is the number of characters to leave out at the other end.</summary>
    private static Entry Cutting(bool isLeft) => new(2, 2, (binder, args, _) =>
    {
        var (text, count) = (binder.Bind(args[0]), binder.Bind(args[1], Number));
        var length = TextFunctions.Length.Call(text);
        var kept = Conditional.Of(
            Condition.CompareWithValue(Comparison.Less, count, 0),
            NumberFunctions.Greatest.Call(Arithmetic.Add.Call(length, count), Constant.Of(0)),
            count);
        return TextFunctions.SqlSubstring.Call(text, isLeft ? Constant.Of(1) : Arithmetic.Negate(kept), kept);
    });

    private static Entry Plain(int least, int most, Func<Expr[], Expr> call, Column? literals = null) =>
        new(least, most, (binder, args, _) => call(Array.ConvertAll(args, each => binder.Bind(each, literals))));

    private static Entry Trimming(Function trim) =>
        Plain(1, 2, args => trim.Call(args is [var text] ? [text, Constant.Of(" ")] : args));

    // Each value but the last appears twice in the result, so a coalesce within another would double in size.
    private static IEnumerable<ExprSyntax> Flattened(ExprSyntax[] arguments) => arguments.SelectMany(each =>
        each is CallSyntax { Name: "coalesce", IsDistinct: false, Filter: null, Arguments: [_, ..] } inner
            ? Flattened(inner.Arguments)
            : [each]);

    private static Expr Coalesce(Expr[] values) =>
        Enumerable.Reverse(values).Aggregate((rest, value) => Conditional.Coalesce(value, rest));

    private static Expr NullIf(ExprBinder binder, ExprSyntax[] args, Column? peer)
    {
        var first = binder.Once(args[0]);
        var value = binder.Bind(first, peer);
        return Conditional.Of(
            binder.BindCondition(new TestSyntax(first.Place, "=", false, first, args[1])), Constant.Null(value.Codec), value);
    }

    /// <summary>Nulls are skipped: where a value is null, another stands in for it.</summary>
    private static Expr Extreme(Function choose, Expr[] values) =>
        values.Select((value, at) => Coalesce([value, .. values[..at], .. values[(at + 1)..]])).Aggregate(
            (a, b) => choose.Call(a, b));

    private static Constant Now(ExprBinder binder) =>
        Constant.Of(binder.Arguments.Now ?? throw QueryLimits.Invalid("An index cannot depend on the present time."));

    private static Expr DatePart(Expr unit, Expr time) => TextOf(unit, "A unit of time").ToLowerInvariant() switch
    {
        "dow" => DateFunctions.DayOfWeek.Call(time),
        "doy" => DateFunctions.DayOfYear.Call(time),
        "epoch" => DateFunctions.Total(TimeUnit.Second, time.Type == ColumnType.Duration
            ? time
            : Arithmetic.Subtract.Call(Casts.To(ColumnType.Timestamp, time), Constant.Of(DateTime.UnixEpoch))),
        _ => DateFunctions.Part(Unit(unit), time),
    };

    private static TimeUnit Unit(Expr name) => SqlInterval.UnitNamed(TextOf(name, "A unit of time")) ?? throw QueryLimits.Invalid(
        $"The units of time are {string.Join(", ", Enum.GetValues<TimeUnit>().Select(unit => unit.Name()))}.");

    private static string TextOf(Expr value, string what) =>
        (value as Constant)?.Value as string
            ?? throw QueryLimits.Invalid($"{what} must be text in single quotes, or a parameter.");

    /// <summary>How many arguments a function takes, and how to bind them given the type that is wanted of it.</summary>
    private sealed record Entry(int Least, int Most, Func<ExprBinder, ExprSyntax[], Column?, Expr> Bind);
}
