using ClusterDb.Benchmarks.Contenders;
using Npgsql;

namespace ClusterDb.Benchmarks.Queries;

/// <summary>Npgsql prepares each statement when it is first used, as <see cref="PostgresCluster"/> sets it to.</summary>
internal sealed class PostgresSales(PostgresCluster cluster) : ISalesStore
{
    public string Name => "PostgreSQL";

    public static Sale ReadSale(NpgsqlDataReader row) => new(
        row.GetInt64(0), row.GetInt64(1), row.GetInt32(2), row.GetString(3), row.GetInt32(4), row.GetDecimal(5), row.GetDouble(6),
        row.GetDateTime(7), row.GetString(8));

    public async Task LoadAsync(IEnumerable<Sale> sales, IEnumerable<Customer> customers)
    {
        await CopyAsync(
            "sales",
            """
            id bigint primary key, customer_id bigint not null, store int not null, city text not null, quantity int not null,
            amount numeric(12, 2) not null, weight float8 not null, at timestamp not null, reference text not null
            """,
            sales.Select(ValuesOf));
        await CopyAsync(
            "customers",
            "id bigint primary key, name text not null, country text not null",
            customers.Select(customer => new object[] { customer.Id, customer.Name, customer.Country }));
        await cluster.SettleAsync();
    }

    public async Task UpdateAsync(Sale sale)
    {
        await using var update = Command(
            """
            update sales set (customer_id, store, city, quantity, amount, weight, at, reference) =
                ($2, $3, $4, $5, $6, $7, $8, $9)
            where id = $1
            """,
            ValuesOf(sale));
        await update.ExecuteNonQueryAsync();
    }

    public async Task<IReadOnlyList<object>> AskAsync(Question question)
    {
        await using var select = Command(question.Sql, question.Parameters);
        await using var reader = await select.ExecuteReaderAsync();
        List<object> rows = [];
        while (await reader.ReadAsync())
        {
            rows.Add(question.Read(reader));
        }

        return rows;
    }

    public ValueTask DisposeAsync() => cluster.DisposeAsync();

    private static object[] ValuesOf(Sale sale) =>
        [sale.Id, sale.CustomerId, sale.Store, sale.City, sale.Quantity, sale.Amount, sale.Weight, sale.At, sale.Reference];

    private NpgsqlCommand Command(string sql, object[] parameters)
    {
        var command = cluster.Primary.CreateCommand(sql);
        Array.ForEach(parameters, value => command.Parameters.Add(new() { Value = value }));
        return command;
    }

    private async Task CopyAsync(string table, string columns, IEnumerable<object[]> rows)
    {
        await cluster.ScalarAsync<object>($"create table {table} ({columns})");
        await using var connection = await cluster.Primary.OpenConnectionAsync();
        await using var copy = await connection.BeginBinaryImportAsync($"copy {table} from stdin (format binary)");
        foreach (var row in rows)
        {
            await copy.WriteRowAsync(CancellationToken.None, row);
        }

        await copy.CompleteAsync();
    }
}
