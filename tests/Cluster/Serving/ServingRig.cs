using ClusterDb.Cluster.Serving;
using ClusterDb.Replication;

namespace ClusterDb.Cluster.Tests.Serving;

/// <summary>A real store and service with one table, over a replica and a clock that the test controls.</summary>
internal sealed class ServingRig : TimeProvider, IReplica, IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private readonly Lock _applying = new();
    private readonly List<bool> _submitted = [];
    private long _ticks = new DateTime(2030, 1, 1, 0, 0, 0, DateTimeKind.Utc).Ticks;
    private int _leaderChecks;

    public ServingRig(DataLimits? limits = null)
    {
        // Short, so that the housekeeper looks often. The clock stands still until a test moves it.
        Options = new() { History = TimeSpan.FromMilliseconds(100), Time = this, Limits = limits ?? DataLimits.Default };
        Store = Store.Open(_folder.Path, new StoreOptions());
        var schema = new TableSchema([new("id", ColumnType.String), new("data", ColumnType.Bytes, IsNullable: true)], "id");
        Apply(new CreateTableCommand("t", schema, IfMissing: false).Build(CommitId.New(), 0).Record);
        Table = Store.GetTables(ReadPoint.Local).Tables[0];
        Service = new DataService(Store, this, Options, Status);
        DataHandlers.AddTo(Handlers, _ => Service, Status);

        ClusterStatus Status() => new(0, 2, true, Store.Version, [new(2, "n2:1", 1, true)])
        {
            ClusterVersion = Store.ClusterVersion,
        };
    }

    public DataServiceOptions Options { get; }

    public Store Store { get; }

    public DataService Service { get; }

    public Dispatcher Handlers { get; } = new();

    public TableDescription Table { get; }

    public string Folder => _folder.Path;

    public bool Leads { get; set; }

    public TimeSpan Skew { get; set; }

    public Func<Task> Barrier { get; set; } = () => Task.CompletedTask;

    public ReplicationException? Refusal { get; set; }

    public Exception? Failure { get; private set; }

    public override long TimestampFrequency => TimeSpan.TicksPerSecond;

    /// <summary>For each command that reached the log, whether it claimed to free space.</summary>
    public bool[] Submitted
    {
        get
        {
            lock (_applying)
            {
                return [.. _submitted];
            }
        }
    }

    public int CommonVersion { get; set; } = Command.FirstVersion;

    public Task NextApplied => throw new NotSupportedException();

    bool IReplica.IsLeader => Interlocked.Increment(ref _leaderChecks) > 0 && Leads;

    public override long GetTimestamp() => Volatile.Read(ref _ticks);

    public override DateTimeOffset GetUtcNow() => new(GetTimestamp() + Skew.Ticks, TimeSpan.Zero);

    public void Advance(TimeSpan time) => Interlocked.Add(ref _ticks, time.Ticks);

    /// <summary>Returns once the housekeeper has made a whole round that began after the call.</summary>
    public Task HousekeepingAsync()
    {
        var before = Volatile.Read(ref _leaderChecks);
        return Wait.UntilAsync(() => Volatile.Read(ref _leaderChecks) > before + 2);
    }

    public EncodedCommit Put(string id, int bytes = 0)
    {
        var (commit, key, value) = (new CommitBuilder(DataLimits.Default), new ByteWriter(), new ByteWriter());
        Table.Layout.Encode(new Row { ["id"] = id, ["data"] = new byte[bytes] }, key, value);
        commit.Put(Table.Ref, key.Span, value.Span);
        return commit.Build(CommitId.New(), Store.Version);
    }

    public GetRequest Get(ReadPoint at, string id) => new(at, Table.Ref, [Table.Layout.EncodeKey(id)]);

    public ReadOnlyMemory<byte> Apply(ReadOnlyMemory<byte> command)
    {
        lock (_applying)
        {
            var outcomes = new ReadOnlyMemory<byte>[1];
            new StoreStateMachine(Store).Apply(Store.AppliedIndex + 1, GetUtcNow().UtcTicks, [command], outcomes);
            return outcomes[0];
        }
    }

    ValueTask<ReadOnlyMemory<byte>> IReplica.SubmitAsync(ReadOnlyMemory<byte> command, bool freesSpace, string? traceParent)
    {
        lock (_applying)
        {
            if (Refusal is { } refusal)
            {
                return ValueTask.FromException<ReadOnlyMemory<byte>>(refusal);
            }

            _submitted.Add(freesSpace);
            return new(Apply(command));
        }
    }

    ValueTask IReplica.ReadBarrierAsync(bool mayPass) => new(Barrier());

    void IReplica.Fail(Exception cause) => Failure = cause;

    public async ValueTask DisposeAsync()
    {
        await Service.DisposeAsync();
        Store.Dispose();
        _folder.Dispose();
    }
}
