using static ClusterDb.Cluster.Tests.Access.GuardedCluster;

namespace ClusterDb.Cluster.Tests.Access;

public sealed class SqlRightsTests(GuardedCluster cluster) : IClassFixture<GuardedCluster>
{
    [Theory]
    [InlineData("select * from SECRET")]
    [InlineData("select count(*) from SECRET where false")]
    [InlineData("explain select * from SECRET")]
    [InlineData("select o.id from OPEN o join SECRET s on s.text = o.text")]
    [InlineData("select o.id from OPEN o left join SECRET s on false limit 0")]
    [InlineData("select o.id from (select id from SECRET) s, OPEN o")]
    [InlineData("select x.id from (select o.id from OPEN o, OPEN p, SECRET s) x")]
    public async Task A_select_needs_the_right_to_read_every_table(string text)
    {
        var (open, secret) = (await cluster.NewTableAsync(), await cluster.NewTableAsync());
        var (name, user) = await cluster.NewUserAsync(new Grant(Right.Read, open.Name));
        var sql = text.Replace("OPEN", open.Name, StringComparison.Ordinal)
            .Replace("SECRET", secret.Name, StringComparison.Ordinal);
        await DeniedAsync(() => user.SqlRaw(sql).ExecuteAsync());
        await cluster.Admin.GrantAsync(name, [new(Right.Read, secret.Name)]);
        await user.SqlRaw(sql);

        // The SDK now knows the table, so it is the query that the node refuses and not the look-up.
        await cluster.Admin.RevokeAsync(name, secret.Name);
        await DeniedAsync(() => user.SqlRaw(sql).ExecuteAsync());
        await DeniedAsync(() => user.ReadAsync(tx => tx.SqlRaw(sql).ExecuteAsync()));
    }

    [Theory]
    [InlineData("insert into NOTES values (2, 'second')")]
    [InlineData("update NOTES set text = 'changed'")]
    [InlineData("delete from NOTES")]
    public async Task A_write_needs_the_right_to_write(string text)
    {
        var table = await cluster.NewTableAsync();
        var (name, user) = await cluster.NewUserAsync(new Grant(Right.Read, table.Name));
        var sql = text.Replace("NOTES", table.Name, StringComparison.Ordinal);
        await DeniedAsync(() => user.SqlRaw(sql).ExecuteAsync());
        await DeniedAsync(() => user.WriteAsync(tx => tx.SqlRaw(sql).ExecuteAsync()));
        Assert.Equal([new(1, "first")], await table.Query().ToListAsync());
        await cluster.Admin.GrantAsync(name, [new(Right.Write, table.Name)]);
        Assert.Equal(1, (await user.SqlRaw(sql)).Rows);
    }

    [Fact]
    public async Task A_hidden_table_is_refused_as_a_missing_one_is_and_its_columns_are_not_listed()
    {
        var (open, secret) = (await cluster.NewTableAsync(), await cluster.NewTableAsync());
        var (_, user) = await cluster.NewUserAsync(new Grant(Right.Read, open.Name));
        foreach (var name in (string[])[secret.Name, secret.Name.ToUpperInvariant(), "missing"])
        {
            var sql = $"select nothing from {name}";
            await DeniedAsync(() => user.SqlRaw(sql).ExecuteAsync());
        }
    }
}
