using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.CompilerServices;
using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace ClusterDb.Api.Tests;

/// <summary>Makes each public asynchronous call from a thread that then blocks on it, as a UI thread might.</summary>
public sealed class BlockedContextTests : IDisposable
{
    private readonly Proxy _proxy = new(target: "");
    private readonly List<string> _calls = [];
    private readonly ConcurrentQueue<string> _resumed = [];

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task No_call_resumes_on_its_caller_s_context(bool isEmbedded)
    {
        using var folder = new TempFolder();
        await Task.Factory.StartNew(
            () => CallEverything(folder, isEmbedded), default, TaskCreationOptions.LongRunning, TaskScheduler.Default);

        Assert.Empty(_resumed.Distinct());
        var methods = new[] { typeof(Database), typeof(DataExchange), typeof(ClusterNode) }
            .SelectMany(type => type.Assembly.GetExportedTypes())
            .SelectMany(type => type.GetMethods(BindingFlags.Public | BindingFlags.Instance | BindingFlags.Static))
            .Select(method => method.Name).Where(name => name.EndsWith("Async", StringComparison.Ordinal)).Distinct();
        Assert.Empty(methods.Except(_calls.SelectMany(call => call.Split('.', '(', '<'))));
    }

    public void Dispose() => _proxy.Dispose();

    private void CallEverything(TempFolder folder, bool isEmbedded)
    {
        var address = Ports.NextAddress();
        var node = Block(() => ClusterNode.StartAsync(folder["data"], new() { Nodes = [new(address)] }));
        Block(() => node.WaitUntilReadyAsync());
        _proxy.Target = address;
        var remote = Block(() => Database.ConnectAsync(_proxy.Address, new() { DiscoverNodes = false }));
        var db = isEmbedded ? node.Database.Through(new HeldNode(node.Handlers.Embedded, _proxy)) : remote;
        var table = Block(() => db.CreateTableAsync<Meter>("meters"));
        Block(() => table.CreateIndexAsync("next", meter => meter.Id + 1));
        CallRows(db, table);
        CallQueries(table);
        CallTransactions(db, table);
        CallStatements(db, table);
        CallSequences(table);
        CallHistory(db, table, folder);
        CallLocksAndSubscriptions(db, table);
        CallQueues(db);
        CallAdministration(db);
        Block(() => remote.DisposeAsync());
        Block(() => node.BarrierAsync(Wait.Limit));
        Block(() => node.StopTogetherAsync(Wait.Limit));
        var temporary = Block(() => ClusterNode.StartTemporaryAsync());
        Block(() => temporary.DisposeAsync());
    }

    private void CallRows(Database db, Table<Meter> table)
    {
        Block(() => table.PutManyAsync(Enumerable.Range(1, 5).Select(id => new Meter(id, $"{id}", 0, [1, 2, 3]))));
        Block(() => table.AppendAsync(new(0, "appended", 0, null)));
        Block(() => table.InsertAsync(new(7, "inserted", 0, null)));
        var version = Block(() => table.PutAsync(new(7, "put", 0, null)));
        Block(() => table.CompareAndSetAsync(new(7, "set", 0, null), version));
        Block(() => table.IncrementAsync(7, nameof(Meter.Count), 1));
        Block(() => table.DeleteAsync(7));
        Block(() => table.GetAsync(1));
        Block(() => table.GetVersionedAsync(1));
        Block(() => table.GetManyAsync([1, 2]));
        Step(() => table.ScanAsync());
        Block(() => db.Sql($"insert into meters (name, count) values ('sql', 0)").ExecuteAsync());
        Block(() => db.Sql($"delete from meters where name = 'sql'").ExecuteAsync());
        Block(() => db.Sql($"select name from meters").ToListAsync<string>());
        Block(() => db.Sql($"explain select * from METERS").FirstOrDefaultAsync());
        var reader = Block(() => db.Sql($"select * from meters").OpenReaderAsync());
        Block(() => reader.DisposeAsync());
        Block(() => db.ReadAsync(tx => tx.GetManyAsync(table, [1])));
        Block(() => db.WriteAsync(tx => tx.ReserveAsync(table, 1).AsTask()));
    }

    private void CallQueries(Query<Meter> query)
    {
        Step(() => query.AsAsyncEnumerable());
        Block(() => query.ToListAsync());
        Block(() => query.ToArrayAsync());
        Block(() => query.ToHashSetAsync());
        Block(() => query.ToDictionaryAsync(meter => meter.Id));
        Block(() => query.ToPageAsync(2));
        Block(() => query.FirstAsync());
        Block(() => query.FirstOrDefaultAsync());
        Block(() => query.SingleAsync(meter => meter.Id == 1));
        Block(() => query.SingleOrDefaultAsync(meter => meter.Id == 1));
        Block(() => query.CountAsync());
        Block(() => query.LongCountAsync());
        Block(() => query.AnyAsync());
        Block(() => query.AllAsync(meter => meter.Count == 0));
        Block(() => query.SumAsync(meter => meter.Count));
        Block(() => query.AverageAsync(meter => meter.Count));
        Block(() => query.MinAsync(meter => meter.Count));
        Block(() => query.MaxAsync(meter => meter.Count));
        Block(() => query.ExplainAsync());
    }

    private void CallTransactions(Database db, Table<Meter> table)
    {
        using var tx = db.BeginWrite();
        Block(() => tx.GetVersionAsync());
        Block(() => tx.GetAsync(table, 1));
        Step(() => tx.ScanAsync(table));
        Block(() => tx.OpenProjectionAsync(table, [nameof(Meter.Name)]));
        var cursor = Block(() => tx.OpenCursorAsync(table, new() { Overwrite = false }));
        Block(() => cursor.NextAsync());
        Block(() => cursor.SearchAsync(3));
        Block(() => cursor.PreviousAsync());
        Block(() => cursor.SearchNearAsync(4));
        Block(() => cursor.ReserveAsync());
        Block(() => cursor.ModifyAsync(nameof(Meter.Name), []));
        Block(() => cursor.NextRandomAsync());
        Block(() => cursor.InsertAsync(new(8, "inserted", 0, null)));
        Block(() => cursor.UpdateAsync(new(2, "updated", 0, null)));
        Block(() => cursor.DeleteAsync(5));
        var number = tx.Append(table, new(0, "appended", 0, null));
        Block(() => tx.TruncateAsync(table, new() { From = 4, Through = 4 }));
        Block(() => number.GetAsync());
        Block(() => tx.CommitAsync());

        using var prepared = db.BeginWrite();
        prepared.Append(table, new(0, "appended", 0, null));
        prepared.Delete(table, 3);
        Block(() => prepared.PrepareAsync("first"));
        Block(() => db.ListPreparedAsync());
        Block(() => db.CommitPreparedAsync("first"));
        Block(() => db.PrepareAsync("second", _ => Task.CompletedTask));
        Block(() => db.RollbackPreparedAsync("second"));
    }

    private void CallStatements(Database db, Table<Meter> table)
    {
        Action<UpdateSetters<Meter>> count = set => set.SetProperty(meter => meter.Count, meter => meter.Count + 1);
        var version = Block(() => table.PutAsync(new(1, "to update", 0, null)));
        Block(() => table.CompareAndUpdateAsync(1, version, count));
        Block(() => table.UpdateAsync(1, count));
        Block(() => table.ExecuteUpdateAsync(count));
        Block(() => table.ExecuteUpdateInBatchesAsync(count));
        Block(() => table.Where(meter => meter.Id == 8).ExecuteDeleteInBatchesAsync());

        using var tx = db.BeginWrite();
        Block(() => tx.UpdateAsync(table, 1, count));
        Block(() => tx.UpdateWhereAsync(table, meter => meter.Count > 0, count));
        Block(() => tx.DeleteWhereAsync(table, meter => meter.Count < 0));
        Block(() => tx.Query(table).ExecuteDeleteAsync());
    }

    private void CallSequences(Table<Meter> table)
    {
        Block(() => table.AppendElementsAsync(1, meter => meter.Readings, [4.0]));
        var slice = Block(() => table.GetSequenceAsync(1, meter => meter.Readings))!;
        Block(() => slice.ToArrayAsync());
        Block(() => slice.MinAsync());
        Block(() => slice.MaxAsync());
        Block(() => slice.SumAsync());
        Block(() => slice.AverageAsync());
        Block(() => slice.SearchAsync(from: 2));
        Block(() => slice.Iterate().NextAsync());
        Block(() => slice.Iterate().NextTileAsync());
        Block(() => slice.Iterate().FetchAsync());
        Block(() => slice.Iterate().CopyToAsync(new double[2]));
    }

    private void CallHistory(Database db, Table<Meter> table, TempFolder folder)
    {
        var version = Block(() => table.PutAsync(new(1, "watched", 0, null)));
        Step(() => table.WatchAsync(version - 1));
        Step(() => table.GetHistoryAsync(1));
        Block(() => db.GetVersionAtAsync(DateTimeOffset.UtcNow));
        Block(() => db.CreateCheckpointAsync("now"));
        Block(() => db.GetCheckpointAsync("now"));
        Block(() => db.ListCheckpointsAsync());
        Block(() => db.DropCheckpointAsync("now"));
        Block(() => db.BackupAsync(folder["backup"]));
        Block(() => db.ReleaseBackupHoldsAsync());
        Block(() => ClusterNode.RestoreAsync(folder["backup"], folder["restored"]));
        Block(() => ClusterNode.RestoreTableAsync(folder["backup"], table.Name, db, "restored"));
        foreach (var format in new[] { "csv", "json", "jsonl", "xml" })
        {
            Block(() => db.ExportAsync(table.Name, folder[$"rows.{format}"]));
            Block(() => db.ImportAsync(table.Name, folder[$"rows.{format}"], new() { Upsert = true }));
        }
    }

    private void CallLocksAndSubscriptions(Database db, Table<Meter> table)
    {
        var held = Block(() => db.AcquireLockAsync("lock"));
        Assert.Null(Block(() => db.TryAcquireLockAsync("lock")));
        Block(() => db.GetLockAsync("lock"));
        Block(() => db.ListLocksAsync());
        Block(() => db.ClearLockAsync("lock"));
        Block(() => held.DisposeAsync());
        Block(() => db.CreateSubscriptionAsync("changes", [table]));
        Block(() => table.PutAsync(new(1, "subscribed", 0, null)));
        Step(() => db.SubscribeAsync("changes", [table]));
        var batch = db.SubscribeAsync("changes", [table]).ToBlockingEnumerable().First();
        Block(() => batch.AcknowledgeAsync());
        Block(() => db.ListSubscriptionsAsync());
        Block(() => db.DropSubscriptionAsync("changes"));
        Block(() => db.CreateTableAsync("timed", new([Column.Parse("id:int32"), Column.Parse("until:timestamp")], "id")));
        Block(() => db.SetExpiryAsync("timed", "until"));
    }

    private void CallQueues(Database db)
    {
        var queue = Block(() => db.CreateQueueAsync<string>("jobs"));
        Block(() => queue.EnqueueAsync("first"));
        var job = Next();
        Block(() => job.RetryAsync(delay: TimeSpan.Zero));
        job = Next();
        Block(() => job.DeadLetterAsync());
        Step(() => queue.GetDeadLettersAsync());
        Block(() => queue.ReplayAsync(job.Id));
        job = Next();
        Block(() => job.CompleteAsync());
        Block(() => queue.DiscardAsync(job.Id));
        Block(() => queue.ReplayAllAsync());
        Block(() => queue.EnqueueAsync("second", TimeSpan.FromMilliseconds(1)));
        Step(() => queue.ConsumeAsync());
        Block(() => queue.GetInfoAsync());
        Block(() => db.ListQueuesAsync());

        Job<string> Next() => queue.ConsumeAsync().ToBlockingEnumerable().First();
    }

    private void CallAdministration(Database db)
    {
        Block(() => db.CreateTableAsync("plain", new([Column.Parse("id:int32")], "id")));
        Block(() => db.OpenTableAsync("plain"));
        Block(() => db.DescribeTableAsync("plain"));
        Block(() => db.ListTablesAsync());
        Block(() => db.AddColumnAsync("plain", Column.Parse("x:int32?")));
        Block(() => db.CreateIndexAsync("plain", "x", ["x"]));
        Block(() => db.DropIndexAsync("plain", "x"));
        Block(() => db.WidenColumnAsync("plain", "x", "int64?"));
        Block(() => db.RenameColumnAsync("plain", "x", "y"));
        Block(() => db.AddColumnAsync("plain", Column.Parse("z:object{a:int32?}?")));
        Block(() => db.RetireMemberAsync("plain", "z.a"));
        Block(() => db.DropColumnAsync("plain", "y"));
        Block(() => db.SwapTablesAsync("plain", "meters"));
        Block(() => db.SwapTablesAsync("plain", "meters"));
        Block(() => db.GetTableStatisticsAsync("plain"));
        Block(() => db.CompactTableAsync("plain"));
        Block(() => db.TruncateTableAsync("plain"));
        Block(() => db.RenameTableAsync("plain", "renamed"));
        Block(() => db.DropTableAsync("renamed"));
        Block(() => db.GetStatusAsync());
        Block(() => db.VerifyAsync());
        Step(() => db.WatchClusterAsync());
        Block(() => new ClusterDbHealthCheck(db).CheckHealthAsync(new HealthCheckContext()));
        Block(() => db.UpdateMemberAsync(0, qrank: 1));
        Assert.IsType<ClusterDbException>(
            Block(() => db.RemoveMemberAsync(0).ContinueWith(done => done.Exception?.InnerException, TaskScheduler.Default)));
        Block(() => db.CreateUserAsync("ann", []));
        Block(() => db.CreateCertificateUserAsync("bob", []));
        Block(() => db.GrantAsync("ann", [new(Right.Read, "meters")]));
        Block(() => db.RevokeAsync("ann"));
        Block(() => db.RotateTokenAsync("ann"));
        Block(() => db.ListUsersAsync());
        Block(() => db.GetCurrentUserAsync());
        Block(() => db.DropUserAsync("ann"));
    }

    private void Step<T>(Func<IAsyncEnumerable<T>> stream, [CallerArgumentExpression(nameof(stream))] string text = "")
    {
        IAsyncEnumerator<T>? items = null;
        Assert.True(Block(() => (items = stream().GetAsyncEnumerator()).MoveNextAsync(), text));
        Block(() => items!.DisposeAsync(), text);
    }

    private T Block<T>(Func<ValueTask<T>> call, [CallerArgumentExpression(nameof(call))] string text = "") =>
        Block(() => call().AsTask(), text);

    private void Block(Func<ValueTask> call, [CallerArgumentExpression(nameof(call))] string text = "") =>
        Block(() => call().AsTask(), text);

    private T Block<T>(Func<Task<T>> call, [CallerArgumentExpression(nameof(call))] string text = "") =>
        ((Task<T>)Block((Func<Task>)call, text)).Result;

    private Task Block(Func<Task> call, [CallerArgumentExpression(nameof(call))] string text = "")
    {
        _calls.Add(text);
        SynchronizationContext.SetSynchronizationContext(new BlockedContext(() => _resumed.Enqueue(text)));

        // No reply comes until the call has returned its task, so that its first wait is a real one.
        var returned = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        _proxy.Opened = returned.Task;
        var task = call();
        returned.SetResult();
        task.GetAwaiter().GetResult();
        return task;
    }

    public sealed record Meter([Key(Serial = true)] long Id, string Name, int Count, [Ordered] Sequence<double>? Readings);

    private sealed class HeldNode(INodeService node, Proxy proxy) : INodeService
    {
        public async ValueTask<TReply> CallAsync<TRequest, TReply>(
            Method<TRequest, TReply> method, TRequest request, CancellationToken token)
            where TRequest : IWireMessage<TRequest>
            where TReply : IWireMessage<TReply>
        {
            // The node's own first steps run on the caller's thread, as they do without this.
            var reply = node.CallAsync(method, request, token);
            await proxy.Opened.ConfigureAwait(false);
            return await reply.ConfigureAwait(false);
        }
    }

    /// <summary>Work that is posted here would wait for ever. It is noted and run elsewhere, so the test can fail.</summary>
    private sealed class BlockedContext(Action onPost) : SynchronizationContext
    {
        public override void Post(SendOrPostCallback d, object? state)
        {
            onPost();
            base.Post(d, state);
        }
    }
}
