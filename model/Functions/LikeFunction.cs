namespace ClusterDb.Model.Functions;

/// <summary>
/// Matches a collation's key with a pattern, given an escape character or "". <see cref="TextConditions.Like"/> is the way to use
/// it.
/// </summary>
internal sealed class LikeFunction : Function
{
    private const int FirstId = 230;

    public LikeFunction(Collation collation)
        : base(FirstId + (int)collation, "like") => (Collation, CanFail) = (collation, true);

    public Collation Collation { get; }

    public override Expr Call(params Expr[] arguments) =>
        Expressions.Call.Of(this, ColumnType.Bool, Fit(arguments, ColumnType.String, ColumnType.String, ColumnType.String));

    public override void Run(ValueVector[] arguments, ValueVector result)
    {
        var (texts, patterns, escapes) = (arguments[0], arguments[1], arguments[2]);
        var (compiled, map) = (new ByteWriter(), Collations.MapOf(Collation));
        for (var row = 0; row < result.Count; row++)
        {
            // The rows of a constant all point at the same bytes.
            if (row == 0 || patterns.Words[row] != patterns.Words[row - 1] || escapes.Words[row] != escapes.Words[row - 1])
            {
                compiled.Clear();
                if (LikePattern.Compile(patterns.Bytes(row), escapes.Bytes(row), map, compiled, result.Workspace) is { } fault)
                {
                    throw new ClusterDbException(ErrorCode.InvalidValue, fault);
                }
            }

            result.Workspace.Spend(compiled.Length);
            result.Words[row] = LikePattern.Matches(texts.Bytes(row), compiled.Span, result.Workspace) ? 1 : 0;
        }
    }
}
