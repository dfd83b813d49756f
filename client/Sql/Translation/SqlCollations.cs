namespace ClusterDb.Client.Sql.Translation;

/// <summary>What may follow <c>collate</c>.</summary>
internal static class SqlCollations
{
    public static Collation Named(SqlSource source, NameSyntax name) =>
        name.Text.Replace("_", "", StringComparison.Ordinal).ToLowerInvariant() switch
        {
            "ordinal" or "binary" or "c" => Collation.Ordinal,
            "ignorecase" or "nocase" => Collation.IgnoreCase,
            "ignoreaccents" => Collation.IgnoreAccents,
            "ignorecaseandaccents" => Collation.IgnoreCaseAndAccents,
            _ => throw source.Error(
                name.Place,
                $"There is no collation '{Excerpt.Of(name.Text)}'. "
                    + "There are ordinal, ignore_case, ignore_accents and ignore_case_and_accents."),
        };

    /// <summary>The one collation that any of a test's operands name.</summary>
    public static Collation Of(SqlSource source, TestSyntax test) =>
        test.Operands.OfType<CollateSyntax>().Select(operand => Named(source, operand.Collation)).Distinct().ToList() switch
        {
            [] => Collation.Ordinal,
            [var only] => only,
            _ => throw QueryLimits.Invalid("The operands of one test cannot have different collations."),
        };

    public static ExprSyntax Without(ExprSyntax operand) => (operand as CollateSyntax)?.Value ?? operand;
}
