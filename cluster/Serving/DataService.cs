using System.Diagnostics;
using System.Runtime.CompilerServices;
using ClusterDb.Replication;
using ClusterDb.Replication.Observing;

namespace ClusterDb.Cluster.Serving;

/// <summary>Serves reads from the local store and passes commits to the log. It owns neither.</summary>
internal sealed class DataService : IDataService, IAsyncDisposable
{
    private const int LeaderHintMilliseconds = 50;
    private const int NoLeader = -1;

    private readonly Store _store;
    private readonly IReplica _replica;
    private readonly DataServiceOptions _options;
    private readonly Func<ClusterStatus> _status;
    private readonly VersionGate _versions;
    private readonly Housekeeper _housekeeper;
    private readonly IndexBuilder _indexBuilder;
    private volatile ClusterDbException? _stopped;
    private volatile int _leaderHint;
    private long _leaderHintExpires;

    public DataService(Store store, IReplica replica, DataServiceOptions options, Func<ClusterStatus> status)
    {
        (_store, _replica, _options, _status, _leaderHint) = (store, replica, options, status, NoLeader);
        _versions = new VersionGate(store, replica, status);
        _housekeeper = new Housekeeper(store, replica, _versions, options);
        _indexBuilder = new IndexBuilder(store, replica, options.Logger);
    }

    private delegate TReply Reader<TRequest, out TReply>(DataService service, in TRequest request);

    public Leftovers Leftovers => _housekeeper.Leftovers;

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

    public ValueTask<ReplyStamp> GetVersionAsync(VersionRequest request, CancellationToken cancellationToken) =>
        ReadAsync<VersionRequest, ReplyStamp>(request.At, request, GetVersion, cancellationToken);

    public ValueTask<GetReply> GetAsync(GetRequest request, CancellationToken cancellationToken) =>
        ReadAsync<GetRequest, GetReply>(request.At, request, Get, cancellationToken);

    public ValueTask<ScanReply> ScanAsync(ScanRequest request, CancellationToken cancellationToken) =>
        ReadAsync<ScanRequest, ScanReply>(request.At, request, Scan, cancellationToken);

    public ValueTask<QueryReply> QueryAsync(QueryRequest request, CancellationToken cancellationToken) =>
        ReadAsync<QueryRequest, QueryReply>(request.At, request, Query, cancellationToken);

    public ValueTask<CatalogReply> GetTablesAsync(CatalogRequest request, CancellationToken cancellationToken) =>
        ReadAsync<CatalogRequest, CatalogReply>(request.At, request, GetTables, cancellationToken);

    public ValueTask<StatisticsReply> GetStatisticsAsync(CatalogRequest request, CancellationToken cancellationToken) =>
        ReadAsync<CatalogRequest, StatisticsReply>(request.At, request, GetStatistics, cancellationToken);

    public ValueTask<SampleReply> SampleAsync(SampleRequest request, CancellationToken cancellationToken) =>
        ReadAsync<SampleRequest, SampleReply>(request.Scan.At, request, Sample, cancellationToken);

    public ValueTask<SequenceReply> ReadSequenceAsync(SequenceRequest request, CancellationToken cancellationToken) =>
        ReadAsync<SequenceRequest, SequenceReply>(request.At, request, ReadSequence, cancellationToken);

    public ValueTask<ClusterStatus> GetStatusAsync(CancellationToken cancellationToken) => new(_status());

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
    public ValueTask<T> ReadAsync<T>(ReadPoint at, Func<Engine, T> read, CancellationToken cancellationToken) =>
        ReadAsync(at, read, static (DataService self, in Func<Engine, T> read) => self._store.Read(read), cancellationToken);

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
        return new(Task.WhenAll(_housekeeper.DisposeAsync().AsTask(), _indexBuilder.DisposeAsync().AsTask()));
    }

    private static ReplyStamp GetVersion(DataService self, in VersionRequest request) =>
        self.Stamp(self._store.Resolve(request.At));

    private static GetReply Get(DataService self, in GetRequest request)
    {
        RequestChecks.Check(request, self._options.Limits);
        var (version, rows) = self._store.Get(request.At, request.Table, request.Keys);
        return new GetReply(self.Stamp(version), rows);
    }

    private static ScanReply Scan(DataService self, in ScanRequest request)
    {
        RequestChecks.Check(request);
        var (version, rows, unread) = self._store.Scan(request);
        return new ScanReply(self.Stamp(version), rows.Project(request.ColumnIds), unread);
    }

    private static SampleReply Sample(DataService self, in SampleRequest request)
    {
        RequestChecks.Check(request.Scan);
        var wanted = request;
        var (version, (rows, population)) =
            self._store.Read(wanted.Scan.At, snapshot => (snapshot.Version, RowSampler.Draw(snapshot, wanted)));
        return new SampleReply(self.Stamp(version), rows.Project(wanted.Scan.ColumnIds), population);
    }

    private static SequenceReply ReadSequence(DataService self, in SequenceRequest request)
    {
        var wanted = request;
        var reply = self._store.Read(wanted.At, snapshot => new SequenceReader(snapshot, wanted).Read());
        return reply with { Stamp = self.Stamp(reply.Stamp.Version) };
    }

    private static QueryReply Query(DataService self, in QueryRequest request)
    {
        var page = self._store.Query(request);
        return page with { Stamp = self.Stamp(page.Stamp.Version) };
    }

    private static CatalogReply GetTables(DataService self, in CatalogRequest request)
    {
        var (version, tables) = self._store.GetTables(request.At, request.Name);
        return new CatalogReply(self.Stamp(version), tables);
    }

    private static StatisticsReply GetStatistics(DataService self, in CatalogRequest request)
    {
        var (version, table) =
            self._store.GetStatistics(request.At, request.Name ?? throw RequestChecks.Invalid("Name a table."));
        return new StatisticsReply(self.Stamp(version), table);
    }

    private static ClusterDbException Stopping() => new(ErrorCode.Unavailable, "The node is stopping.");

    internal static ClusterDbException Translate(ReplicationException error, ErrorCode inDoubt) => new(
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
    private async ValueTask<TReply> ReadAsync<TRequest, TReply>(
        ReadPoint at, TRequest request, Reader<TRequest, TReply> read, CancellationToken cancellationToken)
    {
        CheckRunning(cancellationToken);
        var started = _options.Meter?.Reads.Start() ?? 0;
        try
        {
            // A version that some node has shown to the client is committed, so a barrier brings it here.
            if (at == ReadPoint.Latest || at.Value > _store.Version)
            {
                var barrier = _replica.ReadBarrierAsync();
                if (barrier.IsCompleted)
                {
                    await barrier.ConfigureAwait(false);
                }
                else
                {
                    var wait = cancellationToken.CanBeCanceled ? new(barrier.AsTask().WaitAsync(cancellationToken)) : barrier;
                    await wait.ConfigureAwait(false);

                    // This may be the apply thread or a peer's read loop, and the read may have to wait for the disk.
                    await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
                }

                if (at.Value > _store.Version)
                {
                    throw new ClusterDbException(
                        ErrorCode.VersionNotReached, $"Version {at.Value} has not come yet: the newest is {_store.Version}.");
                }
            }

            _store.CheckOrigin(at);
            TReply reply;
            var account = request is VersionRequest ? null : ReplyAccount.Current;
            if (account is null || (MeteredReads.IsQuick(request) && account.Budget.TryBeginQuickRead(account)))
            {
                var size = default(ReplySize);
                try
                {
                    reply = read(this, request);
                    size = account is null ? default : MeteredReads.SizeOf(reply);
                }
                finally
                {
                    account?.Budget.EndQuickRead(account, size);
                }
            }
            else
            {
                reply = await account.Budget.ReadAsync(
                    account, (Service: this, Request: request, Read: read), static call => call.Read(call.Service, call.Request),
                    MeteredReads.SizeOf).ConfigureAwait(false);
            }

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

    private ReplyStamp Stamp(long version) => new(version, LeaderId);

    private void CheckRunning(CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        if (_stopped is { } cause)
        {
            throw new ClusterDbException(cause.Code, cause.Message, cause.InnerException);
        }
    }
}
