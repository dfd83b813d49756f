namespace ClusterDb.Protocol.Commands;

/// <summary>The first byte of a command in the log. Each has a <see cref="CommandDeclaration"/>.</summary>
internal enum CommandKind : byte
{
    Commit = 1,

    /// <summary>A slice of the body of a commit that is too large for one command.</summary>
    Part = 2,

    CreateTable = 3,
    DropTable = 4,

    /// <summary>Moves the horizon and cleans one step behind it.</summary>
    Clean = 5,

    AlterTable = 20,

    /// <summary>Indexes some more of a table's rows.</summary>
    BuildIndex = 21,

    /// <summary>A <see cref="NameKey"/>, and then the body of a commit.</summary>
    Prepare = 40,

    CommitPrepared = 41,
    RollbackPrepared = 42,

    CreateCheckpoint = 60,
    DropCheckpoint = 61,

    /// <summary>Not a command, so not declared: the envelope in which a node names a command's <see cref="Author"/>.</summary>
    Authored = 100,
    ChangeUser = 101,

    /// <summary>A <see cref="PinCommand"/> with a short lease, which its holder renews.</summary>
    Pin = 110,

    /// <summary>A <see cref="PinCommand"/> that lasts from one backup to the next.</summary>
    Hold = 111,

    /// <summary>A <see cref="CreateTableCommand"/> for a table that is out of sight until an import publishes it.</summary>
    StageTable = 120,

    /// <summary>An <see cref="ImportStep"/> behind its length, and then the body of a commit.</summary>
    Import = 121,

    /// <summary>Deletes some tiles that no row of a table has any more.</summary>
    SweepTiles = 130,

    /// <summary>Raises the cluster version to the one that the command is stamped with.</summary>
    RaiseVersion = 140,

    /// <summary>Forgets some idempotency keys that were used before a time.</summary>
    ForgetRequests = 141,

    /// <summary>Removes the values of dropped columns from some of a table's rows.</summary>
    PurgeColumns = 142,

    /// <summary>A <see cref="LockCommand"/>.</summary>
    Lock = 150,

    /// <summary>A <see cref="SubscriptionCommand"/>.</summary>
    Subscription = 151,
}
