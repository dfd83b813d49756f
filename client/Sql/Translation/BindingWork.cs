namespace ClusterDb.Client.Sql.Translation;

/// <summary>
/// Bounds what one statement costs in this process, which may be a node that serves it over HTTP. The limit on its text is not
/// enough: a short text can make a long value, or use a long one many times.
/// </summary>
internal sealed class BindingWork
{
    // What a part of an expression and a compared value count as, in bytes.
    private const int PartBytes = 32;
    private const int ValueBytes = 256;

    private readonly Workspace _workspace = new();
    private long _bytes;

    public void SpendParts(int count) => Spend((long)PartBytes * count);

    public void SpendUse(SqlLiteral literal) =>
        Spend(ValueBytes + ((literal.Value as string)?.Length ?? (literal.Value as byte[])?.Length ?? 0));

    /// <summary>Whatever uses an expression may walk or copy all of it.</summary>
    public void SpendUse(Expr? value) => Spend((PartBytes * (value?.Size ?? 0)) + value switch
    {
        Constant { Stored: { } stored } => stored.Length,
        Condition test => test.Leaves.Sum(leaf => (long)leaf.Values.Bytes),
        _ => 0,
    });

    /// <summary>Works out an expression that reads no table. One that was not folded may fail only now.</summary>
    public object? ValueOf(Expr value)
    {
        var result = value is Constant constant ? constant.Value : new ValuesBatch(1, _workspace, []).ForOneRow(
            row => row.Evaluate(value) is var values && values.IsNull(0) ? null : values.Box(0));
        Spend(0);
        return result;
    }

    private void Spend(long bytes)
    {
        if ((_bytes += bytes) + _workspace.Spent > Workspace.RowAllowance)
        {
            throw QueryLimits.Invalid("Values and expressions may take 128 MiB at most, counting each use of one.");
        }
    }
}
