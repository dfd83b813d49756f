namespace ClusterDb.Client.Queries.Text;

/// <summary>
/// Reads a condition such as <c>age between 20 and 40 and not (name starts with 'A' or city in ('Oslo', null))</c>.
/// "not" binds tighter than "and", and "and" tighter than "or".
/// </summary>
internal sealed class FilterParser
{
    private static readonly (string Symbol, Comparison Comparison)[] Operators =
    [
        ("=", Comparison.Equal), ("==", Comparison.Equal), ("!=", Comparison.NotEqual), ("<>", Comparison.NotEqual),
        ("<", Comparison.Less), ("<=", Comparison.LessOrEqual), (">", Comparison.Greater), (">=", Comparison.GreaterOrEqual),
    ];

    private readonly Tokens _tokens;
    private readonly TableSchema _schema;

    private FilterParser(string text, TableSchema schema) => (_tokens, _schema) = (new(text, "condition"), schema);

    public static Filter Parse(string text, TableSchema schema)
    {
        var parser = new FilterParser(text, schema);
        var filter = parser.Either(depth: 0);
        return parser._tokens.Kind == TokenKind.End ? filter : throw parser._tokens.Expected("'and', 'or' or the end");
    }

    private Filter Either(int depth) => Filter.Or(Several("or", () => Filter.And(Several("and", () => Term(depth)))));

    private List<T> Several<T>(string separator, Func<T> read)
    {
        List<T> items = [read()];
        while (_tokens.Take(separator))
        {
            items.Add(items.Count < QueryLimits.MaxListValues
                ? read()
                : throw _tokens.Error(_tokens.Start, QueryLimits.ListTooLong().Message));
        }

        return items;
    }

    private Filter Term(int depth)
    {
        if (depth > QueryLimits.MaxDepth)
        {
            throw _tokens.Error(_tokens.Start, QueryLimits.TooDeep().Message);
        }

        if (_tokens.Take("not"))
        {
            return Term(depth + 1).Not();
        }

        if (_tokens.Take("("))
        {
            var inner = Either(depth + 1);
            return _tokens.Take(")") ? inner : throw _tokens.Expected("'and', 'or' or ')'");
        }

        var position = _tokens.TakeColumn(_schema);
        return Filter.Of(position, Test(_schema.Columns[position]));
    }

    private KeySet Test(Column column)
    {
        foreach (var (symbol, comparison) in Operators)
        {
            if (_tokens.Take(symbol))
            {
                return Compare(column, comparison);
            }
        }

        var isTest = _tokens.Take("is");
        var negated = _tokens.Take("not");
        var values = isTest ? Special(column) : Named(column);
        if (values is not null)
        {
            return negated ? values.Complement() : values;
        }

        return column.Type == ColumnType.Bool && !negated
            ? ValueSets.Item(column, true)
            : throw _tokens.Expected(
                negated ? "'between', 'in' or 'starts with'" : "=, !=, <, <=, >, >=, 'between', 'in', 'is' or 'starts with'");
    }

    private KeySet Special(Column column) =>
        _tokens.Take("null") ? KeySet.Of(ValueSets.Null)
        : ExactNumber.IsNumeric(column.Type) && _tokens.Take("nan") ? ValueSets.NaN(column)
        : throw _tokens.Expected(ExactNumber.IsNumeric(column.Type) ? "'null' or 'nan'" : "'null'");

    private KeySet? Named(Column column)
    {
        var start = _tokens.Start;
        if (_tokens.Take("between"))
        {
            var from = Compare(column, Comparison.GreaterOrEqual);
            _tokens.Expect("and");
            return KeySet.Intersection(from, Compare(column, Comparison.LessOrEqual));
        }

        if (_tokens.Take("starts"))
        {
            _tokens.Expect("with");
            var prefix = column.Type is ColumnType.String or ColumnType.Bytes ? Literals.Take(_tokens, column) : "";
            return _tokens.At(start, () => ValueSets.StartsWith(column, prefix));
        }

        return _tokens.Take("in") ? List(column) : null;
    }

    private KeySet List(Column column)
    {
        _tokens.Expect("(");
        if (_tokens.Take(")"))
        {
            return KeySet.None;
        }

        var items = Several(",", () => ValueSets.Item(column, Literals.Take(_tokens, column)));
        return _tokens.Take(")") ? KeySet.Union(items) : throw _tokens.Expected("',' or ')'");
    }

    private KeySet Compare(Column column, Comparison comparison) =>
        ValueSets.Compare(column, comparison, Literals.Take(_tokens, column));
}
