namespace ClusterDb.Client.Sql.Translation;

/// <summary>Works out expressions that read no table, in this process.</summary>
internal static class ConstantRow
{
    /// <summary>The value as a <see cref="Row"/> holds it. An expression that was not folded may fail only now.</summary>
    public static object? ValueOf(Expr value) => value is Constant constant
        ? constant.Value
        : new ValuesBatch(1, new(), []).ForOneRow(
            row => row.Evaluate(value) is var values && values.IsNull(0) ? null : values.Box(0));
}
