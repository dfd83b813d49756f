namespace ClusterDb.Model.Evaluation;

/// <summary>Some rows, whose columns are decoded into vectors when they are first asked for.</summary>
internal abstract class Batch(int count, Workspace workspace)
{
    /// <summary>
    /// The most rows in a batch. A vector of them stays off the large-object heap, and in the processor's cache.
    /// </summary>
    public const int MaxRows = 8192;

    private Dictionary<Expr, ValueVector>? _loaded;

    public int Count => count;

    public Workspace Workspace => workspace;

    /// <summary>
    /// The values of a column, or of another expression that the batch has ready. Null if they must be worked out.
    /// </summary>
    public ValueVector? Find(Expr expr)
    {
        var values = _loaded?.GetValueOrDefault(expr);
        if (values is null && (values = Load(expr)) is not null)
        {
            (_loaded ??= [])[expr] = values;
        }

        return values;
    }

    /// <summary>Values that compare as the expression's do, if those are cheaper to get than its own. Otherwise null.</summary>
    public virtual ValueVector? FindForComparing(Expr expr) => null;

    /// <summary>Whether it can be compared without reading any row.</summary>
    public virtual bool Holds(Expr expr) => false;

    /// <summary>
    /// Some of the rows, in order, and each any number of times. What is asked of them is decoded for them alone, where that
    /// saves work.
    /// </summary>
    public virtual Batch Pick(ReadOnlyMemory<int> rows) => new PickedBatch(this, rows);

    public Batch Pick(RowMask rows) => rows.CountSet() == count ? this : Pick(rows.Rows(workspace));

    public Batch Slice(int start, int length)
    {
        if (length == count)
        {
            return this;
        }

        var rows = workspace.RentRows(length);
        for (var i = 0; i < length; i++)
        {
            rows.Span[i] = start + i;
        }

        return Pick(rows);
    }

    /// <summary>The values of an expression, for nothing but comparing them.</summary>
    public ValueVector EvaluateForComparing(Expr expr) => FindForComparing(expr) ?? this.Evaluate(expr);

    protected ValueVector NewVector(Expr expr) => new(expr.Codec, count, workspace);

    protected abstract ValueVector? Load(Expr expr);
}

/// <summary>Rows of another batch, in any order and any number of times. The row -1 is null in every column.</summary>
internal sealed class PickedBatch(Batch whole, ReadOnlyMemory<int> rows) : Batch(rows.Length, whole.Workspace)
{
    public override bool Holds(Expr expr) => whole.Holds(expr);

    protected override ValueVector? Load(Expr expr) => whole.Find(expr)?.Pick(rows.Span);
}

/// <summary>Rows whose values are given: those of groups, or of a collection's elements.</summary>
internal sealed class ValuesBatch(int count, Workspace workspace, Dictionary<Expr, ValueVector> values) : Batch(count, workspace)
{
    public override bool Holds(Expr expr) => values.ContainsKey(expr);

    protected override ValueVector? Load(Expr expr) => values.GetValueOrDefault(expr);
}

/// <summary>Two batches of equal length side by side. The first is asked first.</summary>
internal sealed class PairedBatch(Batch first, Batch second) : Batch(first.Count, first.Workspace)
{
    public override bool Holds(Expr expr) => first.Holds(expr) || second.Holds(expr);

    public override Batch Pick(ReadOnlyMemory<int> rows) => new PairedBatch(first.Pick(rows), second.Pick(rows));

    protected override ValueVector? Load(Expr expr) => first.Find(expr) ?? second.Find(expr);
}
