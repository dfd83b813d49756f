namespace ClusterDb;

/// <summary>What went wrong. The numbers never change; the negative ones are WiredTiger's for the same condition.</summary>
public enum ErrorCode
{
    /// <summary>No error.</summary>
    None = 0,

    /// <summary>Another transaction changed what this one read.</summary>
    Conflict = -31800,

    /// <summary>An insert met a row with the same key.</summary>
    DuplicateKey = -31801,

    /// <summary>A failure that has no code of its own.</summary>
    Internal = -31802,

    /// <summary>A row that had to exist does not.</summary>
    NotFound = -31803,

    /// <summary>The node stopped after a fatal failure. Another node may serve the request.</summary>
    NodeFailed = -31804,

    /// <summary>A prepared transaction holds something that this one would change.</summary>
    PrepareConflict = -31808,

    /// <summary>The node's files are damaged. Another node may serve the request.</summary>
    Damaged = -31809,

    /// <summary>The request is malformed, or is one that the node does not know.</summary>
    InvalidRequest = 1001,

    /// <summary>A value does not fit its column.</summary>
    InvalidValue = 1002,

    /// <summary>A table's name or definition is not allowed.</summary>
    InvalidSchema = 1003,

    /// <summary>No column has that name.</summary>
    ColumnNotFound = 1004,

    /// <summary>The table does not exist, or was dropped.</summary>
    TableNotFound = 1005,

    /// <summary>A table of that name already exists.</summary>
    TableExists = 1006,

    /// <summary>At the version in use, the table's definition is not the one that the request relied on.</summary>
    SchemaChanged = 1007,

    /// <summary>A key is over <see cref="DataLimits.MaxKeyBytes"/>.</summary>
    KeyTooLarge = 1008,

    /// <summary>A row is over <see cref="DataLimits.MaxRowBytes"/>.</summary>
    RowTooLarge = 1009,

    /// <summary>A transaction is over <see cref="DataLimits.MaxTransactionBytes"/>.</summary>
    TransactionTooLarge = 1010,

    /// <summary>The version to read is older than the history that is kept.</summary>
    VersionTooOld = 1011,

    /// <summary>No node could serve the request just now.</summary>
    Unavailable = 1012,

    /// <summary>The nodes within reach are not a quorum.</summary>
    NoQuorum = 1013,

    /// <summary>Too much work is queued.</summary>
    Busy = 1014,

    /// <summary>A disk is nearly full, so only writes that free space are taken.</summary>
    DiskFull = 1015,

    /// <summary>The commit may or may not have taken effect.</summary>
    OutcomeUnknown = 1016,

    /// <summary>
    /// The commit is older than the history that is kept. This copy had no effect; an earlier one may have had.
    /// </summary>
    CommitExpired = 1017,

    /// <summary>The deadline passed, and nothing was committed.</summary>
    Timeout = 1018,

    /// <summary>The node belongs to another cluster.</summary>
    WrongCluster = 1019,

    /// <summary>A change to the cluster that must not be made.</summary>
    Refused = 1020,

    /// <summary>A node's settings make no sense.</summary>
    InvalidSettings = 1021,

    /// <summary>A node cannot use its port or its data folder, or its cluster will not have it.</summary>
    CannotStart = 1022,

    /// <summary>The node has been removed from its cluster.</summary>
    Removed = 1023,

    /// <summary>The request needs a newer cluster version. The message names the nodes to upgrade.</summary>
    UpgradeNeeded = 1024,

    /// <summary>A row does not have the version that the commit required.</summary>
    ConditionFailed = 1240,

    /// <summary>An increment's sum does not fit its column, or a table has run out of record numbers.</summary>
    Overflow = 1241,

    /// <summary>The idempotency key has been used for a different request.</summary>
    IdempotencyKeyReused = 1242,

    /// <summary>A transaction is, or lately was, prepared under that name.</summary>
    PreparedExists = 1243,

    /// <summary>No transaction is prepared under that name, and none is remembered.</summary>
    PreparedNotFound = 1244,

    /// <summary>The prepared transaction cannot be rolled back, because it has been committed.</summary>
    PreparedCommitted = 1245,

    /// <summary>The prepared transaction cannot be committed, because it has been rolled back.</summary>
    PreparedRolledBack = 1246,

    /// <summary>There is no room for another prepared transaction until some are committed or rolled back.</summary>
    TooManyPrepared = 1247,

    /// <summary>The cluster has no member with that node id.</summary>
    MemberNotFound = 1100,

    /// <summary>Not every node reached a barrier in time. The message names those that are missing.</summary>
    BarrierTimeout = 1101,

    /// <summary>The table has no index of that name.</summary>
    IndexNotFound = 1200,

    /// <summary>The table has another index of that name.</summary>
    IndexExists = 1201,

    /// <summary>The index is still being built.</summary>
    IndexNotReady = 1202,

    /// <summary>A query's text cannot be read, a value does not suit its column, or the query is too large.</summary>
    InvalidQuery = 1220,

    /// <summary>A lambda does something that a node cannot run.</summary>
    UntranslatableQuery = 1221,

    /// <summary>The version or time to read as of is still in the future.</summary>
    VersionNotReached = 1260,

    /// <summary>A checkpoint of that name already exists.</summary>
    CheckpointExists = 1261,

    /// <summary>There is no checkpoint of that name.</summary>
    CheckpointNotFound = 1262,

    /// <summary>The cursor was closed, or its transaction has ended.</summary>
    CursorClosed = 1280,

    /// <summary>The call needs a cursor that is on a row.</summary>
    CursorNotPositioned = 1281,

    /// <summary>The cursor is read-only, a projection, or in a read transaction.</summary>
    CursorReadOnly = 1282,

    /// <summary>
    /// One side does not accept the other's certificate, or only one uses TLS. The message says which, and why.
    /// </summary>
    TlsFailed = 1300,

    /// <summary>The caller gave no token or certificate that stands for a user.</summary>
    Unauthenticated = 1320,

    /// <summary>The user lacks the right that the request needs.</summary>
    AccessDenied = 1321,

    /// <summary>A user of that name already exists.</summary>
    UserExists = 1322,

    /// <summary>There is no user of that name.</summary>
    UserNotFound = 1323,

    /// <summary>The file is no backup, is cut short or damaged, is of a newer format, or does not go with the key.</summary>
    BackupUnreadable = 1350,

    /// <summary>What an incremental backup rests on is gone: the cluster's history, or an earlier file.</summary>
    BackupChainBroken = 1351,

    /// <summary>The backup does not cover that version or time, or lacks that table.</summary>
    NotInBackup = 1352,

    /// <summary>A backup's file exists already, or the folder to restore into is not empty.</summary>
    TargetExists = 1353,

    /// <summary>A file to import does not keep to its format.</summary>
    InvalidFile = 1380,

    /// <summary>A file to import can be read in more than one way. The message names the option that settles it.</summary>
    AmbiguousFile = 1381,

    /// <summary>A table was created, changed or written to by someone else while it was being imported.</summary>
    ImportConflict = 1382,

    /// <summary>An import in steps cannot go on, because the file does not begin with the rows that it has stored.</summary>
    DifferentFile = 1383,

    /// <summary>An element for an ordered sequence is NaN, or less than the one before it.</summary>
    SequenceOutOfOrder = 1410,

    /// <summary>A row was put with a stored sequence that is not, or no longer, its own.</summary>
    SequenceMisplaced = 1411,

    /// <summary>The lock is no longer held under that fencing number.</summary>
    LockLost = 1440,

    /// <summary>Another holds the lock, and the caller would not wait, or not for longer.</summary>
    LockHeld = 1441,

    /// <summary>The job has been completed, or has gone back to its queue, since it was taken.</summary>
    JobLost = 1442,

    /// <summary>A subscription of that name exists, and follows other tables.</summary>
    SubscriptionExists = 1443,

    /// <summary>There is no subscription of that name.</summary>
    SubscriptionNotFound = 1444,

    /// <summary>The subscription held back more history than its limit, so changes that it had not seen are gone.</summary>
    SubscriptionLapsed = 1445,
}
