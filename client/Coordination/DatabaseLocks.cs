namespace ClusterDb;

// The overloads differ in a parameter that is not optional, so no call can be ambiguous.
#pragma warning disable RS0026

/// <summary>Locks by name, which every process that uses the cluster shares. A lock is not reentrant.</summary>
public static class DatabaseLocks
{
    /// <summary>Waits for a lock, first come first served, for however long that takes and through any outage.</summary>
    public static Task<HeldLock> AcquireLockAsync(
        this Database database, string name, CancellationToken cancellationToken = default) =>
        database.AcquireLockAsync(name, LockOptions.Default, cancellationToken);

    /// <inheritdoc cref="AcquireLockAsync(Database, string, CancellationToken)"/>
    public static Task<HeldLock> AcquireLockAsync(
        this Database database, string name, LockOptions options, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(options);
        return LineOf(database, name).WaitAsync(options, cancellationToken);
    }

    /// <summary>Takes a lock if it is free, and otherwise returns null.</summary>
    public static Task<HeldLock?> TryAcquireLockAsync(
        this Database database, string name, CancellationToken cancellationToken = default) =>
        database.TryAcquireLockAsync(name, LockOptions.Default, cancellationToken);

    /// <inheritdoc cref="TryAcquireLockAsync(Database, string, CancellationToken)"/>
    public static async Task<HeldLock?> TryAcquireLockAsync(
        this Database database, string name, LockOptions options, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(options);
        try
        {
            return await LineOf(database, name).TakeAtOnceAsync(options, cancellationToken).ConfigureAwait(false);
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.LockHeld)
        {
            return null;
        }
    }

    /// <summary>Who holds a lock, or leads an election of that name. Null if nobody does.</summary>
    public static async Task<LockInfo?> GetLockAsync(
        this Database database, string name, CancellationToken cancellationToken = default)
    {
        var line = LineOf(database, name);
        var deadline = line.Requester.Start(cancellationToken);
        var reply = await line.Requester.ReadAsync(
            DataMethod.Get, new(default, SystemTables.Locks, [line.Key]), ReadPoint.Latest, deadline)
            .ConfigureAwait(false);
        return reply.Rows[0] is { Exists: true } row ? new(name, Wire.Decode<LockState>(row.Value)) : null;
    }

    /// <summary>The locks that are held, in the order of their names.</summary>
    public static Task<IReadOnlyList<LockInfo>> ListLocksAsync(
        this Database database, CancellationToken cancellationToken = default) =>
        database.ListSystemRowsAsync(
            SystemTables.Locks, row => new LockInfo(NameKey.Lock.Read(row.Key.Span), Wire.Decode<LockState>(row.Value)),
            cancellationToken);

    /// <summary>
    /// Takes a lock from its holder, whose transactions under it are refused from now on. The next in line gets it once the
    /// holder has let go, or its lease has ended. Returns whether anyone held it.
    /// </summary>
    public static async Task<bool> ClearLockAsync(
        this Database database, string name, CancellationToken cancellationToken = default)
    {
        var line = LineOf(database, name);
        return (await line.SendAsync(new(LockAction.Revoke, name), line.Requester.Start(cancellationToken)).ConfigureAwait(false))
            .Number != 0;
    }

    /// <summary>
    /// The same as waiting, but it fails with <see cref="ErrorCode.LockHeld"/> after a time, which may be zero.
    /// </summary>
    internal static async Task<HeldLock> AcquireLockAsync(
        this Database database, string name, LockOptions options, TimeSpan wait, CancellationToken token)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(token);
        try
        {
            return await LineOf(database, name).TakeAtOnceAsync(options, token).ConfigureAwait(false);
        }
        catch (ClusterDbException held) when (held.Code == ErrorCode.LockHeld && wait > TimeSpan.Zero)
        {
            try
            {
                patience.CancelAfter(wait);
                return await database.AcquireLockAsync(name, options, patience.Token).ConfigureAwait(false);
            }
            catch (OperationCanceledException) when (!token.IsCancellationRequested)
            {
                throw new ClusterDbException(held.Code, held.Message);
            }
        }
    }

    private static LockLine LineOf(Database database, string name)
    {
        ArgumentNullException.ThrowIfNull(database);
        return new(database.Requester, name);
    }
}
