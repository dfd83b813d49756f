namespace ClusterDb.Client.Sql.Translation;

/// <summary>Turns one term of a written order into the model's.</summary>
internal static class SortTerms
{
    /// <summary>Null sorts below every value. To put it at the other end, rows are first ordered by whether it is null.</summary>
    public static SortTerm[] Of(SqlSource source, OrderSyntax term, Expr key, bool mayBeNull) =>
        !key.IsComparable ? throw source.Error(term.Value.Place, ColumnRules.CannotBe(key.Column, "ordered by"))
        : mayBeNull
        && term.NullsFirst == term.Descending ? [new(Condition.IsNull(key), term.Descending), new(key, term.Descending)]
        : [new(key, term.Descending)];
}
