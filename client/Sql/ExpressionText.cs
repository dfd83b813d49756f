using Parlot.Fluent;
using static ClusterDb.Client.Sql.Parsing.Lexemes;

namespace ClusterDb.Client.Sql;

/// <summary>
/// Reads a condition, an order or a term of an index over one table, which is source 0. The grammar is SQL's; see
/// <see cref="SqlSource.IsStatement"/> for how the meaning differs.
/// </summary>
internal static class ExpressionText
{
    private static readonly Parser<ExprSyntax> Expression =
        Gap.SkipAnd(ExpressionGrammar.Expression).AndSkip(End.Required("'and', 'or' or the end"));

    // A term has no "not" of its own, so a column of that name needs no quotes here.
    private static readonly Parser<IReadOnlyList<OrderSyntax>> Terms =
        Gap.SkipAnd(ExpressionGrammar.Order(ExpressionGrammar.Value)).AndSkip(End.Required("'asc', 'desc', ',' or the end"));

    public static Condition Condition(string text, TableDescription table)
    {
        var binder = BinderOf(new(text, "condition"), table, DateTime.UtcNow);
        return binder.BindCondition(binder.Source.Parse(Expression));
    }

    public static SortTerm[] Order(string text, TableDescription table)
    {
        var binder = BinderOf(new(text, "order"), table, DateTime.UtcNow);
        return
        [
            .. from term in binder.Source.Parse(Terms)
               let key = binder.BindKey(term.Value) is var value and not Constant
                   ? value
                   : throw binder.Source.Expected(term.Value.Place, "a column's name")
               from sort in SortTerms.Of(binder.Source, term, key, key is not ColumnRead { Slot.Column.IsNullable: false })
               select sort,
        ];
    }

    /// <summary>It gives what the same text gives in a query, and <c>[]</c> stands for each element.</summary>
    public static Expr IndexTerm(string text, TableDescription table)
    {
        var binder = BinderOf(new(text, "index term"), table, now: null);
        binder.Elements.IsIndexTerm = true;
        return binder.BindKey(binder.Source.Parse(Expression));
    }

    private static ExprBinder BinderOf(SqlSource source, TableDescription table, DateTime? now) =>
        new(source, NameScope.Of(source, table), new([], now));
}
