using ClusterDb.Benchmarks.Commands;
using ClusterDb.Benchmarks.Contenders;

namespace ClusterDb.Benchmarks.Queries;

internal sealed class ClusterDbSales(ClusterDbContender cluster) : ISalesStore
{
    private const int RowsPerCommit = 10_000;

    public string Name => Figure.Ours;

    public Table<Sale> Sales { get; private set; } = null!;

    public Table<Customer> Customers { get; private set; } = null!;

    public async Task LoadAsync(IEnumerable<Sale> sales, IEnumerable<Customer> customers) =>
        (Sales, Customers) = (await LoadAsync("sales", sales), await LoadAsync("customers", customers));

    public async Task UpdateAsync(Sale sale) => await Sales.PutAsync(sale);

    public Task<IReadOnlyList<object>> AskAsync(Question question) => question.Linq(this);

    public ValueTask DisposeAsync()
    {
        cluster.Dispose();
        return default;
    }

    private async Task<Table<T>> LoadAsync<T>(string name, IEnumerable<T> rows)
        where T : class
    {
        var table = await cluster.Database.CreateTableAsync<T>(name);
        foreach (var chunk in rows.Chunk(RowsPerCommit))
        {
            await table.PutManyAsync(chunk);
        }

        return table;
    }
}
