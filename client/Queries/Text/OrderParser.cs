namespace ClusterDb.Client.Queries.Text;

/// <summary>Reads an order such as <c>age desc, name</c>.</summary>
internal static class OrderParser
{
    public static List<OrderTerm> Parse(string text, TableSchema schema)
    {
        var tokens = new Tokens(text, "order");
        List<OrderTerm> terms = [];
        do
        {
            var (start, position) = (tokens.Start, tokens.TakeColumn(schema));
            if (schema.Columns[position] is { IsComparable: false } nested)
            {
                throw tokens.Error(start, ColumnRules.CannotBe(nested, "ordered by"));
            }

            terms.Add(new(position, Descending: !tokens.Take("asc") && tokens.Take("desc")));
        }
        while (tokens.Take(","));

        return tokens.Kind == TokenKind.End ? terms : throw tokens.Expected("'asc', 'desc', ',' or the end");
    }
}
