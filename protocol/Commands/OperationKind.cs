namespace ClusterDb.Protocol.Commands;

/// <summary>
/// The steps in a commit's body. Reads and conditions are judged against the state before the transaction, wherever
/// they stand. Writes take effect in order.
/// </summary>
internal enum OperationKind : byte
{
    /// <summary>Names the table of the operations that follow.</summary>
    UseTable = 1,

    ReadKey = 2,
    ReadRange = 3,
    RequireAbsent = 4,
    Put = 5,
    Delete = 6,

    // These three need cluster version 2. The last two have a name in place of a key, and belong to no table.

    /// <summary>The row must exist, and begin with the value. See <see cref="QueueSchema.StartOfTakenRow"/>.</summary>
    RequireJob = 7,

    /// <summary>The lock must be held under the ticket in the value.</summary>
    RequireLock = 8,

    /// <summary>Moves a subscription on. The value has a version that it must not have reached, and its new position.</summary>
    Acknowledge = 9,

    /// <summary>Changes nothing, but counts as a write to the row for transactions that began before it.</summary>
    Reserve = 30,

    // The rest depend on what is stored, and are resolved to puts and deletes before the commit is judged.

    /// <summary>The row must have this version; 0 means that it must be absent.</summary>
    RequireVersion = 31,

    /// <summary>A <see cref="RowEdit"/>, or from cluster version 2 a merge: see <see cref="MergePlan"/>.</summary>
    Edit = 32,

    /// <summary>A row with no key, which gets the next record number after the commit's other writes.</summary>
    AppendRow = 33,

    /// <summary>
    /// Deletes a range, before the commit's other writes. After a statement on its table, it is done in its place.
    /// </summary>
    Truncate = 34,

    /// <summary>Takes the record numbers from the key, which must be the next, through the value.</summary>
    TakeNumbers = 35,

    // The rest need cluster version 2.

    /// <summary>
    /// An update or a delete by a condition: see <see cref="StatementEncoding"/>. In place of a key it has the number of rows
    /// that it must match, or nothing.
    /// </summary>
    Statement = 36,

    /// <summary>Like <see cref="RequireAbsent"/>, but judged in its place among the writes.</summary>
    RequireAbsentHere = 37,

    /// <summary>A range that a statement of a prepared transaction examined. Only a resolved body may have it.</summary>
    LockRange = 38,
}
