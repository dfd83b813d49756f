namespace ClusterDb.Storage.Applying.Resolving;

/// <summary>The highest record number that each table has ever held. Deleting rows does not lower it.</summary>
internal static class RecordMarks
{
    public static long Read(RowWriter rows, int tableId) =>
        rows.Read(SystemTables.RecordNumbers.Id, SystemTables.KeyOf(tableId)) is { } mark
            ? RecordNumbers.NumberOf(mark.Span)
            : 0;

    /// <summary>Raises the mark if this operation of a resolved body takes numbers.</summary>
    public static void Take(RowWriter rows, in OperationReader operation)
    {
        if (operation.Kind == OperationKind.TakeNumbers)
        {
            Raise(rows, operation.Table.Id, RecordNumbers.NumberOf(operation.Value));
        }
    }

    /// <summary>A table that is emptied gets a new id, and goes on counting.</summary>
    public static void Follow(RowWriter rows, TableDescription table, Catalog catalog)
    {
        if (table.HasRecordNumbers() && catalog.FindLive(table.Name) is { } now)
        {
            Raise(rows, now.Table.Id, Read(rows, table.Id));
        }
    }

    public static void Raise(RowWriter rows, int tableId, long number)
    {
        if (number > Read(rows, tableId))
        {
            rows.Put(SystemTables.RecordNumbers.Id, SystemTables.KeyOf(tableId), RecordNumbers.KeyOf(number));
        }
    }
}
