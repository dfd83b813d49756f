namespace ClusterDb.Model;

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
}
