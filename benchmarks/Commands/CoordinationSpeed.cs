using System.Collections.Concurrent;
using ClusterDb.Benchmarks.Contenders;
using Npgsql;

namespace ClusterDb.Benchmarks.Commands;

/// <summary>
/// A contended lock beside etcd's, and a queue beside PostgreSQL's. ClusterDb's callers share one client, and then, as in
/// separate processes, have one each.
/// </summary>
internal sealed class CoordinationSpeed(string[] cases, TimeSpan warmUp, TimeSpan duration)
{
    public const int Workers = 32;

    private const int Contenders = 16;
    private const int MostJobsPerSecond = 40_000;
    private const string Message = "Some sixty letters, as in an address and the id of an order.";

    public static string[] Cases { get; } = ["queue32", "queue32-apart", "lock16", "lock16-apart"];

    private long Jobs => (long)((warmUp + duration).TotalSeconds * MostJobsPerSecond);

    /// <summary>Each call takes a job and completes it, as one of so many consumers that take turns with the queues.</summary>
    public static Func<ValueTask> Consumers(params JobQueue<string>[] queues) => InTurns(
        Enumerable.Range(0, Workers).Select(worker => queues[worker % queues.Length].ConsumeAsync().GetAsyncEnumerator()),
        async consumer =>
        {
            await consumer.MoveNextAsync();
            await (consumer.Current is { Message: Message, Attempt: 1 } job
                ? job.CompleteAsync()
                : throw new InvalidDataException("A job came twice, or is not what was enqueued."));
        });

    public static async Task FillAsync(Database database, JobQueue<string> queue, long jobs)
    {
        foreach (var batch in Enumerable.Sequence(1, jobs, 1).Chunk(2000))
        {
            await database.WriteAsync(tx =>
            {
                Array.ForEach(batch, _ => tx.Enqueue(queue, Message));
                return Task.CompletedTask;
            });
        }
    }

    public async Task RunAsync(int rounds, bool withPeers)
    {
        List<Figure> figures = [];
        for (var round = 0; round < rounds; round++)
        {
            foreach (var isOurs in new[] { round % 2 == 0, round % 2 != 0 }.Where(ours => ours || withPeers))
            {
                figures.AddRange(isOurs ? await OfClusterDbAsync() : [await OfEtcdAsync(), await OfPostgresAsync()]);
            }
        }

        foreach (var ours in figures.Where(figure => withPeers && figure.System == Figure.Ours).GroupBy(figure => figure.Name))
        {
            var peers = figures.FindAll(
                figure => figure.System != Figure.Ours && ours.Key.StartsWith(figure.Name, StringComparison.Ordinal));
            Console.WriteLine(
                $"{ours.Key,-14} {Figure.Median(ours.Select(each => each.Value)),9:N0}/s  {peers[0].System,-10} "
                + $"{Figure.Median(peers.Select(each => each.Value)),9:N0}/s  "
                + $"{Figure.Median(ours.Zip(peers, (a, b) => a.Value / b.Value)):N1}x");
        }
    }

    private static Func<ValueTask> InTurns<T>(IEnumerable<T> callers, Func<T, ValueTask> operation)
    {
        var idle = new ConcurrentQueue<T>(callers);
        return async () =>
        {
            idle.TryDequeue(out var caller);
            await operation(caller!);
            idle.Enqueue(caller!);
        };
    }

    private async Task<Figure[]> OfClusterDbAsync()
    {
        using var cluster = await ClusterDbContender.StartAsync();
        var apart = await Task.WhenAll(Enumerable.Range(0, Workers).Select(_ => Database.ConnectAsync(cluster.Addresses)));
        try
        {
            // New processes need longer than one case's warm-up.
            await QueueAsync("warm-up", [cluster.Database]);
            List<Figure> figures = [];
            foreach (var name in cases)
            {
                var clients = name.EndsWith("-apart", StringComparison.Ordinal) ? apart : [cluster.Database];
                figures.Add(
                    await (name.StartsWith("queue", StringComparison.Ordinal)
                        ? QueueAsync(name, clients)
                        : LockAsync(name, clients)));
            }

            return [.. figures];
        }
        finally
        {
            Array.ForEach(apart, database => database.Dispose());
        }

        async Task<Figure> QueueAsync(string name, Database[] clients)
        {
            var queues = await Task.WhenAll(clients.Select(client => client.CreateQueueAsync<string>(name)));
            await FillAsync(clients[0], queues[0], Jobs);
            return await MeasureAsync(name, Figure.Ours, Workers, Consumers(queues), cluster.Servers);
        }

        Task<Figure> LockAsync(string name, Database[] clients) => MeasureAsync(
            name,
            Figure.Ours,
            Contenders,
            InTurns(
                Enumerable.Range(0, Contenders).Select(caller => clients[caller % clients.Length]),
                async client => await (await client.AcquireLockAsync(name)).DisposeAsync()),
            cluster.Servers);
    }

    /// <summary>Through its lock service, on the leader. Each caller keeps one lease for the whole run.</summary>
    private async Task<Figure> OfEtcdAsync()
    {
        using var etcd = await EtcdContender.StartAsync();
        var name = Google.Protobuf.ByteString.CopyFromUtf8("lock");
        var leases = await Task.WhenAll(
            Enumerable.Range(0, Contenders).Select(_ => etcd.Leader.LeaseGrantAsync(new() { TTL = 600 })));
        return await MeasureAsync("lock16", Figure.Etcd, Contenders, InTurns(leases, PassAsync), etcd.Servers);

        async ValueTask PassAsync(Etcdserverpb.LeaseGrantResponse lease)
        {
            var held = await etcd.Leader.LockAsync(new V3Lockpb.LockRequest { Name = name, Lease = lease.ID });
            await etcd.Leader.UnlockAsync(new V3Lockpb.UnlockRequest { Key = held.Key });
        }
    }

    /// <summary>Two round trips: one begins and takes a job, and one commits when the work would be done.</summary>
    private async Task<Figure> OfPostgresAsync()
    {
        await using var cluster = await PostgresCluster.StartAsync(Workers);
        await cluster.ScalarAsync<object>("create table jobs (id bigserial primary key, message text not null)");
        await cluster.ScalarAsync<object>($"insert into jobs (message) select '{Message}' from generate_series(1, {Jobs})");
        await cluster.SettleAsync();
        return await MeasureAsync("queue32", Figure.Postgres, Workers, WorkAsync, servers: null);

        async ValueTask WorkAsync()
        {
            await using var connection = await cluster.Primary.OpenConnectionAsync();
            await using var transaction = await connection.BeginTransactionAsync();
            await using var take = new NpgsqlCommand(
                "delete from jobs where id = (select id from jobs order by id for update skip locked limit 1) returning message",
                connection);
            await (await take.ExecuteScalarAsync() is Message
                ? transaction.CommitAsync()
                : throw new InvalidDataException("No job is left."));
        }
    }

    private async Task<Figure> MeasureAsync(string name, string system, int callers, Func<ValueTask> operation, Servers? servers)
    {
        var load = new Load(callers, warmUp, duration) { ServerCpu = () => servers?.Cpu ?? TimeSpan.Zero };
        var figure = Figure.Of(name, system, await load.RunAsync(operation));
        await Console.Error.WriteLineAsync($"{figure}");
        return figure;
    }
}
