namespace ClusterDb.Client.Transactions.Deferred;

/// <summary>One of a transaction's <see cref="OwnStatements"/>.</summary>
internal sealed class OwnStatement
{
    private StatementRunner? _runner;

    public OwnStatement(Statement statement)
    {
        Statement = statement;
        (Ranges, Keys) = statement.FindKeys();
        Hull = Ranges.Hull.Ranges is [var hull] ? hull : KeyRange.None;
    }

    public Statement Statement { get; }

    /// <summary>The keys outside which it matches no row.</summary>
    public KeySet Ranges { get; }

    /// <summary>The same keys one by one, or null if they cannot be listed.</summary>
    public byte[][]? Keys { get; }

    public KeyRange Hull { get; }

    /// <summary>How many statements came before it.</summary>
    public int Stage { get; set; }

    /// <summary>Whether the transaction has read the rows that it matches, and has views of what became of them.</summary>
    public bool IsShown { get; set; }

    /// <summary>Whether those rows are among the <see cref="OwnStatements.Guesses"/>.</summary>
    public bool IsGuessed { get; set; }

    /// <summary>Returns whether a row matches, and if so replaces its value. Null stands for no row.</summary>
    public bool Apply(byte[] key, ref byte[]? value, DataLimits limits)
    {
        if (value is null && Statement.NeedsRow)
        {
            throw Statement.NoRow();
        }

        var matches = (_runner ??= new(Statement)).Apply(key, ref value);
        limits.CheckRow(matches ? Statement.Table.Layout.CountedBytes(value) : 0);
        return matches;
    }
}
