using System.Buffers.Binary;

namespace ClusterDb.Model.Writes;

/// <summary>
/// The store's own state, kept as rows so that it has versions, history and cleaning as any row does. It is read like a
/// table. No commit can name these ids.
/// </summary>
internal static class SystemTables
{
    /// <summary>A table's id, to the highest record number that it has ever held.</summary>
    public static TableRef RecordNumbers => new(-2, 0);

    /// <summary>A row's table id and key, to a deletion that has the version of the row's last reservation.</summary>
    public static TableRef Reservations => new(-3, 0);

    /// <summary>A prepared transaction's name, to its description.</summary>
    public static TableRef Prepared => new(-4, 0);

    /// <summary>A prepared transaction's name, to its resolved body.</summary>
    public static TableRef PreparedBodies => new(-5, 0);

    /// <summary>A checkpoint's name, to the time at which it was made.</summary>
    public static TableRef Checkpoints => new(-6, 0);

    /// <summary>A user's name, to the <c>Account</c>.</summary>
    public static TableRef Users => new(-10, 0);

    /// <summary>The id of an idempotency key, to the <c>Outcome</c> of its request.</summary>
    public static TableRef Requests => new(-11, 0);

    /// <summary>The time at which an idempotency key was used and its id, to nothing.</summary>
    public static TableRef RequestTimes => new(-12, 0);

    /// <summary>A staged table's id, to nothing. The row's version is when its importer was last heard of.</summary>
    public static TableRef StagedTables => new(-16, 0);

    /// <summary>A table's id, to the note of the last import in steps that began with it.</summary>
    public static TableRef ImportProgress => new(-17, 0);

    /// <summary>A table's id, to how far the values of its dropped columns have been removed.</summary>
    public static TableRef PurgeProgress => new(-18, 0);

    /// <summary>A lock's name, to its <c>LockState</c>, for as long as anyone holds it.</summary>
    public static TableRef Locks => new(-20, 0);

    /// <summary>The ticket of each holder of a lock and each waiter, to its <c>Lease</c>.</summary>
    public static TableRef Leases => new(-21, 0);

    /// <summary>A subscription's name, to its <c>SubscriptionState</c>.</summary>
    public static TableRef Subscriptions => new(-22, 0);

    /// <summary>The ids of those that only cluster version 2 knows what to do with.</summary>
    public static int[] OfVersion2 { get; } = [Requests.Id, Locks.Id, Leases.Id, Subscriptions.Id];

    /// <summary>The ids of those with a row for each table, which goes when the table's own rows are cleaned away.</summary>
    public static int[] KeyedByTable { get; } = [RecordNumbers.Id, ImportProgress.Id, PurgeProgress.Id];

    public static bool IsReadable(TableRef table) =>
        table == Users || table == RecordNumbers || table == Prepared || table == PreparedBodies || table == Checkpoints
        || table == ImportProgress || table == Locks || table == Subscriptions;

    public static byte[] KeyOf(int tableId)
    {
        var key = new byte[sizeof(int)];
        BinaryPrimitives.WriteInt32BigEndian(key, tableId);
        return key;
    }
}
