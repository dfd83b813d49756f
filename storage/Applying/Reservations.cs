namespace ClusterDb.Storage.Applying;

/// <summary>
/// The version at which each row was last reserved. It is kept apart from the row, whose version, history and watchers
/// see nothing, and is stored as a deletion, which cleaning removes once no commit can be based on an earlier version.
/// </summary>
internal sealed class Reservations(RowWriter rows, RangeValidator ranges)
{
    private static readonly int Table = SystemTables.Reservations.Id;
    private static readonly Refusal Reserved = new(
        ErrorCode.Conflict, "Another transaction reserved a row that this one writes.");

    public void Add(int tableId, ReadOnlySpan<byte> key)
    {
        var stamp = KeyOf(tableId, key);
        rows.Put(Table, stamp, default);
        rows.Delete(Table, stamp);
        ranges.NoteWrite(Table);
    }

    /// <summary>A commit that read nothing has no snapshot to be concurrent with, and simply comes after.</summary>
    public Refusal? Check(in CommandHeader header, Body body)
    {
        var baseVersion = header.BaseVersion;
        if (!header.HasRead || !ranges.MayHaveChanged(Table, baseVersion))
        {
            return null;
        }

        for (var operation = body.Read(); operation.MoveNext();)
        {
            if (operation.Writes && rows.Find(Table, KeyOf(operation.Table.Id, operation.Key)).Version > baseVersion)
            {
                return Reserved;
            }
        }

        return null;
    }

    private static byte[] KeyOf(int tableId, ReadOnlySpan<byte> key) => [.. SystemTables.KeyOf(tableId), .. key];
}
