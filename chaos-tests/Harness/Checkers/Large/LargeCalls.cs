namespace ClusterDb.Chaos.Checkers.Large;

/// <summary>
/// One commit that replaces a whole set of rows by <paramref name="Rows"/> rows of a new edition, perhaps none, and names that
/// edition in the set's cover row. No edition is written twice.
/// </summary>
internal sealed record LargeWrite(long Key, long Edition, int Rows) : Call;

/// <summary>A whole set in one snapshot: its cover, its rows, and the rows that its index leads to.</summary>
internal sealed record LargeRead(
    long Key, long? Edition = null, EditionCount[]? InTable = null, EditionCount[]? InIndex = null) : Call;

internal sealed record EditionCount(long Edition, int Rows)
{
    public override string ToString() => $"{Rows} of edition {Edition}";
}
