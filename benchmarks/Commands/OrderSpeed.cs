using System.Text.Json;
using ClusterDb.Benchmarks.Contenders;
using Npgsql;
using NpgsqlTypes;

namespace ClusterDb.Benchmarks.Commands;

/// <summary>Puts and gets of a nested order of ten lines, beside the same class as jsonb in replicated PostgreSQL.</summary>
internal sealed class OrderSpeed(TimeSpan warmUp, TimeSpan duration)
{
    private const int Callers = 64;
    private const int OrdersToRead = 20_000;
    private const string Peer = Figure.Postgres;

    private readonly List<Figure> _figures = [];

    internal enum OrderState
    {
        New,
        Paid,
        Sent,
    }

    public async Task RunAsync(int rounds)
    {
        for (var round = 0; round < rounds; round++)
        {
            foreach (var isOurs in new[] { round % 2 == 0, round % 2 != 0 })
            {
                await (isOurs ? MeasureClusterDbAsync() : MeasurePostgresAsync());
            }
        }

        foreach (var rates in _figures.GroupBy(figure => figure.Name))
        {
            var (ours, peer) = (rates.Where(each => each.System != Peer), rates.Where(each => each.System == Peer));
            Console.WriteLine($"{rates.Key} {Figure.Median(ours.Zip(peer, (a, b) => a.Value / b.Value)):0.00}x");
        }
    }

    /// <summary>The same id always gives the same order, so what is read can be checked.</summary>
    private static Order OrderOf(long id) => new(
        id,
        Customer: id % 9973,
        (OrderState)(id % 3),
        new DateTimeOffset(2030, 1, 1, 0, 0, 0, TimeSpan.FromHours(1)).AddSeconds(id % 30_000_000),
        new Address($"{id % 200} Harbour Street", "Oslo", "0150"),
        [.. Enumerable.Range(1, 10).Select(line => new Line($"sku-{id % 5003}-{line}", line, new(line * 4.25m, "EUR")))]);

    private async Task MeasureClusterDbAsync()
    {
        using var cluster = await ClusterDbContender.StartAsync();
        var orders = await cluster.Database.CreateTableAsync<Order>("orders");
        await MeasureAsync(Figure.Ours, async order => await orders.PutAsync(order), id => orders.GetAsync(id));
    }

    private async Task MeasurePostgresAsync()
    {
        await using var cluster = await PostgresCluster.StartAsync(Callers);
        await cluster.ScalarAsync<object>("create table orders (id bigint primary key, body jsonb not null)");
        await MeasureAsync(Peer, PutAsync, GetAsync);

        async ValueTask PutAsync(Order order)
        {
            await using var put = cluster.Primary.CreateCommand(
                "insert into orders values ($1, $2) on conflict (id) do update set body = excluded.body");
            put.Parameters.Add(new NpgsqlParameter<long> { TypedValue = order.Id });
            put.Parameters.Add(new NpgsqlParameter<Order> { TypedValue = order, NpgsqlDbType = NpgsqlDbType.Jsonb });
            await put.ExecuteNonQueryAsync();
        }

        async ValueTask<Order?> GetAsync(long id)
        {
            await using var get = cluster.Primary.CreateCommand("select body from orders where id = $1");
            get.Parameters.Add(new NpgsqlParameter<long> { TypedValue = id });
            await using var reader = await get.ExecuteReaderAsync();
            return await reader.ReadAsync() ? reader.GetFieldValue<Order>(0) : null;
        }
    }

    private async Task MeasureAsync(string system, Func<Order, ValueTask> put, Func<long, ValueTask<Order?>> get)
    {
        // This also warms up the new processes.
        var together = new ParallelOptions { MaxDegreeOfParallelism = Callers };
        await Parallel.ForAsync(0L, OrdersToRead, together, (id, _) => put(OrderOf(id)));
        var load = new Load(Callers, warmUp * 2, duration);
        Add("orderPut64", await load.RunAsync(() => put(OrderOf(Random.Shared.NextInt64(OrdersToRead, long.MaxValue)))));
        Add("orderGet64", await load.RunAsync(async () =>
        {
            var id = Random.Shared.NextInt64(OrdersToRead);
            _ = await get(id) is { Lines.Count: 10 } order && order.Id == id ? id : throw Wrong(id);
        }));
        for (var id = 0; id < OrdersToRead; id += 97)
        {
            _ = JsonSerializer.Serialize(await get(id)) == JsonSerializer.Serialize(OrderOf(id)) ? id : throw Wrong(id);
        }

        InvalidDataException Wrong(long id) => new($"Order {id} did not come back from {system} as it was put.");

        void Add(string name, LoadResult result)
        {
            _figures.Add(new Figure(name, system, result.PerSecond));
            Console.Error.WriteLine($"{_figures[^1]}  p50 {result.P50Milliseconds:N2} ms  p99 {result.P99Milliseconds:N2} ms");
        }
    }

    internal sealed record Money(decimal Amount, string Currency);

    internal sealed record Line(string Sku, int Count, Money Price);

    internal sealed record Address(string Street, string City, string Postcode);

    internal sealed record Order(
        [Key] long Id, long Customer, OrderState State, DateTimeOffset Placed, Address ShipTo, List<Line> Lines);
}
