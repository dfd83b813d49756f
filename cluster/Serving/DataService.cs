using System.Diagnostics;
using System.Runtime.CompilerServices;
using ClusterDb.Cluster.Contention;
using ClusterDb.Cluster.Coordination;
using ClusterDb.Replication;
using ClusterDb.Replication.Observing;

namespace ClusterDb.Cluster.Serving;

/// <summary>Serves reads from the local store and passes commits to the log. It owns neither.</summary>
internal sealed class DataService : IAsyncDisposable
{
    private const int LeaderHintMilliseconds = 50;
    private const int NoLeader = -1;

    private static readonly TimeSpan TimeToArrive = TimeSpan.FromSeconds(1);

    private static readonly MeteredRead<ReadPoint, long> VersionRead =
        new((self, at) => self.Store.Resolve(at), _ => Scheduling.Quick, null);

    private readonly IReplica _replica;
    private readonly DataServiceOptions _options;
    private readonly Func<ClusterStatus> _status;
    private readonly VersionGate _versions;
    private readonly Housekeeper _housekeeper;
    private readonly QuickReads _quickReads = new();
    private readonly IndexBuilder _indexBuilder;
    private volatile ClusterDbException? _stopped;
    private volatile int _leaderHint;
    private long _leaderHintExpires;

    public DataService(Store store, IReplica replica, DataServiceOptions options, Func<ClusterStatus> status)
    {
        (Store, _replica, _options, _status, _leaderHint) = (store, replica, options, status, NoLeader);
        Turnstiles = new Turnstiles(options.Time);
        _versions = new VersionGate(store, replica, status);
        _housekeeper = new Housekeeper(store, replica, _versions, options);
        _indexBuilder = new IndexBuilder(store, replica, options.Logger);
    }

    public Store Store { get; }

    public Turnstiles Turnstiles { get; }

    public DataLimits Limits => _options.Limits;

    public Leftovers Leftovers => _housekeeper.Leftovers;

    public SubscriptionKeeper Subscriptions => _housekeeper.Subscriptions;

    /// <summary>Every reply names the leader, and a whole status is too dear to build for each.</summary>
    private int? LeaderId
    {
        get
        {
            if (Environment.TickCount64 is var now && now >= Volatile.Read(ref _leaderHintExpires))
            {
                _leaderHint = _status().LeaderId ?? NoLeader;
                Volatile.Write(ref _leaderHintExpires, now + LeaderHintMilliseconds);
            }

            return _leaderHint is var id and not NoLeader ? id : null;
        }
    }

    public Task RaiseVersionIfDueAsync() => _versions.RaiseIfDueAsync();

    public ReplyStamp Stamp(long version) => new(version, LeaderId);

    /// <summary>Returns once this node has applied <paramref name="at"/>, with the version that a read would then see.</summary>
    public ValueTask<long> CatchUpAsync(ReadPoint at, CancellationToken cancellationToken) =>
        ReadAsync(at, VersionRead, at, cancellationToken);

    /// <summary>Cancelling only stops the wait: the command may still commit.</summary>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public async ValueTask<SubmitReply> SubmitAsync(SubmitRequest request, CancellationToken cancellationToken)
    {
        CheckRunning(cancellationToken);
        var freesSpace = RequestChecks.Admit(request.Command, _options.Limits);
        if (!_versions.IsCurrent)
        {
            await _versions.AdmitAsync(request.Command).WaitAsync(cancellationToken).ConfigureAwait(false);
        }

        var started = _options.Meter?.Commits.Start() ?? 0;
        using var span = NodeTracing.Continue(request.TraceParent, "submit", ActivityKind.Server, _options.NodeId);
        try
        {
            var command = request.Author?.Wrap(request.Command.Span) ?? request.Command;
            var submitted = _replica.SubmitAsync(command, freesSpace, span?.Id ?? request.TraceParent);
            var outcome = cancellationToken.CanBeCanceled
                ? await submitted.AsTask().WaitAsync(cancellationToken).ConfigureAwait(false)
                : await submitted.ConfigureAwait(false);
            _options.Meter?.Commits.Stop(started);
            return new SubmitReply(_options.Outcomes.Count(request.Command.Span, Wire.Decode<Outcome>(outcome)), LeaderId);
        }
        catch (ReplicationException error)
        {
            _options.Outcomes.CountFailure();
            span?.SetStatus(ActivityStatusCode.Error, error.Failure.ToString());
            throw Translate(error, ErrorCode.OutcomeUnknown);
        }
        catch (MalformedDataException error)
        {
            throw new ClusterDbException(ErrorCode.OutcomeUnknown, "The leader's answer to the commit could not be read.", error);
        }
    }

    /// <summary>Reads the store directly, once this node has reached <paramref name="at"/>.</summary>
    public ValueTask<T> ReadAsync<T>(
        ReadPoint at, Func<Engine, T> read, CancellationToken cancellationToken, Func<T, long>? sizeOf = null)
    {
        var metered = new MeteredRead<Func<Engine, T>, T>(
            (self, run) => self.Store.Read(run), _ => Scheduling.Queued, reply => sizeOf?.Invoke(reply) ?? 0);
        return ReadAsync(at, metered, read, cancellationToken);
    }

    /// <summary>Commits an entry that changes nothing but the time of the log.</summary>
    public async ValueTask StampTheLogAsync()
    {
        try
        {
            await _replica.SubmitAsync(Store.CleanCommand(horizon: 0), freesSpace: true).AsTask()
                .ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        }
        catch (ReplicationException error)
        {
            throw Translate(error, ErrorCode.Unavailable);
        }
    }

    public ValueTask DisposeAsync()
    {
        _stopped ??= Stopping();
        Turnstiles.Dispose();
        return new(Task.WhenAll(_housekeeper.DisposeAsync().AsTask(), _indexBuilder.DisposeAsync().AsTask()));
    }

    public static ClusterDbException Translate(ReplicationException error, ErrorCode inDoubt) => new(
        error.Failure switch
        {
            ReplicationFailure.Unavailable => ErrorCode.Unavailable,
            ReplicationFailure.NoQuorum => ErrorCode.NoQuorum,
            ReplicationFailure.Busy => ErrorCode.Busy,
            ReplicationFailure.DiskFull => ErrorCode.DiskFull,
            ReplicationFailure.Refused => ErrorCode.Refused,
            _ => inDoubt,
        },
        error.Message,
        error);

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public async ValueTask<TReply> ReadAsync<TRequest, TReply>(
        ReadPoint at, MeteredRead<TRequest, TReply> read, TRequest request, CancellationToken cancellationToken)
    {
        CheckRunning(cancellationToken);
        var started = _options.Meter?.Reads.Start() ?? 0;
        try
        {
            // A version that some node has shown to the client is committed, so a barrier brings it here.
            var table = read.OnlyTableOf?.Invoke(request) ?? 0;
            var barrier = at.Floor is { } floor && floor > Store.VersionOf(table) ? ReachAsync(floor, table)
                : at != ReadPoint.Latest && at.Value <= Store.VersionOf(table) ? default
                : BarrierAsync(table);
            var waits = !barrier.IsCompleted;
            await (waits && cancellationToken.CanBeCanceled ? new(barrier.AsTask().WaitAsync(cancellationToken)) : barrier)
                .ConfigureAwait(false);

            // This may be the apply thread or one that serves sockets, and the read may have to wait for the disk.
            if (read.IsOnReadLoop(request) && (waits || !Thread.CurrentThread.IsThreadPoolThread)
                && ReplyAccount.Current is ConnectionAccount)
            {
                await _quickReads;
            }
            else if (waits)
            {
                await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
            }

            if ((at.Floor ?? at.Value) > Store.VersionOf(table))
            {
                throw new ClusterDbException(
                    ErrorCode.VersionNotReached,
                    $"Version {at.Floor ?? at.Value} has not come yet: the newest is {Store.Version}.");
            }

            Store.CheckOrigin(at);
            var reply = await read.RunAsync(this, request).ConfigureAwait(false);
            _options.Meter?.Reads.Stop(started);
            return reply;
        }
        catch (ReplicationException error)
        {
            throw Translate(error, ErrorCode.Unavailable);
        }
        catch (ObjectDisposedException)
        {
            throw Stopping();
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            var failure =
                new ClusterDbException(error is IOException ? ErrorCode.NodeFailed : ErrorCode.Damaged, error.Message, error);
            _stopped = failure;
            _replica.Fail(error);
            throw failure;
        }
    }

    /// <summary>
    /// Waits for a version that is on its way. Only if it stays away does a barrier tell whether this node is cut off or the
    /// version has never been.
    /// </summary>
    private async ValueTask ReachAsync(long version, int table)
    {
        using var patience = new CancellationTokenSource(TimeToArrive);
        for (var next = _replica.NextApplied; version > Store.VersionOf(table); next = _replica.NextApplied)
        {
            if (patience.IsCancellationRequested)
            {
                await BarrierAsync(table).ConfigureAwait(false);
                return;
            }

            await next.WaitAsync(patience.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private ValueTask BarrierAsync(int table) => table > 0 ? PassBarrierAsync(table) : _replica.ReadBarrierAsync();

    /// <summary>A barrier for one table, which waits for a large commit only if that uses the table.</summary>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    private async ValueTask PassBarrierAsync(int table)
    {
        await _replica.ReadBarrierAsync(mayPass: true).ConfigureAwait(false);
        if (Store.IsHeldUp(table))
        {
            await _replica.ReadBarrierAsync().ConfigureAwait(false);
        }
    }

    private static ClusterDbException Stopping() => new(ErrorCode.Unavailable, "The node is stopping.");

    private void CheckRunning(CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        if (_stopped is { } cause)
        {
            throw new ClusterDbException(cause.Code, cause.Message, cause.InnerException);
        }
    }
}
