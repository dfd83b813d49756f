namespace ClusterDb.Storage.Applying.Statements;

/// <summary>
/// Holds the statements of one commit to <see cref="StatementLimits"/>, and throws once they pass one. It counts only rows that
/// exist, since replicas differ in which records of deleted ones they still have.
/// </summary>
internal sealed class StatementBudget
{
    private const int RowBytes = StatementLimits.ExaminedRowBytes;
    private const int ChangedRowWeight = 1024;

    private long _examinedBytes;
    private long _changedBytes;
    private long _evaluated;
    private int _changedRows;

    /// <summary>The work so far, as <see cref="Entry.Weight"/> counts it.</summary>
    public long Weight => ((_examinedBytes + _evaluated) / 2) + _changedBytes + ((long)_changedRows * ChangedRowWeight);

    public long EvaluationLeft => StatementLimits.MaxEvaluationCost - _evaluated;

    /// <summary>
    /// Charges for decoding and planning a statement. Beyond the parts that it may have, its bytes are only values.
    /// </summary>
    public void Decode(int bytes) => Spend(RowBytes * (1 + (Math.Min(bytes, 2 * QueryLimits.MaxParts) / 8)) + bytes);

    public void Walk(int bytes) => Spend(Math.Max(bytes, RowBytes));

    public void LookUp(int bytes) => Spend(Math.Max(bytes, StatementLimits.LookUpRows * RowBytes));

    /// <summary>Charges for a key that is passed without its row.</summary>
    public void Pass(int keyBytes) => Spend(Math.Max(keyBytes, RowBytes / 2));

    public void Evaluate(long cost)
    {
        if ((_evaluated += cost) > StatementLimits.MaxEvaluationCost)
        {
            throw StatementLimits.EvaluatesTooMuch();
        }
    }

    public void Change(long bytes)
    {
        if (++_changedRows > StatementLimits.MaxChangedRows || (_changedBytes += bytes) > StatementLimits.MaxChangedBytes)
        {
            throw StatementLimits.ChangesTooMuch();
        }
    }

    private void Spend(long bytes)
    {
        if ((_examinedBytes += bytes) > (long)StatementLimits.MaxExaminedRows * RowBytes)
        {
            throw StatementLimits.ExaminesTooMuch();
        }
    }
}
