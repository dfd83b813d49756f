using static ClusterDb.Cluster.Tests.Access.GuardedCluster;

namespace ClusterDb.Cluster.Tests.Access;

public sealed class SchemaRightsTests(GuardedCluster cluster) : IClassFixture<GuardedCluster>
{
    [Fact]
    public async Task A_writer_needs_no_more_rights_unless_its_class_needs_the_table_changed()
    {
        var name = cluster.NewName();
        await cluster.Admin.CreateTableAsync<Item>(name);
        var (_, user) = await cluster.NewUserAsync(new Grant(Right.Write, name));

        await (await user.CreateTableAsync<Item>(name)).PutAsync(new(1, "a"));
        await (await user.CreateTableAsync<LooseItem>(name)).PutAsync(new(2, "b"));
        var refusal = await Failure.OfAsync(ErrorCode.AccessDenied, () => user.CreateTableAsync<RankedItem>(name));
        await cluster.Admin.CreateTableAsync<RankedItem>(name);

        Assert.StartsWith($"Table '{name}' must be changed to fit the class.", refusal);
        Assert.Equal(new(1, "a"), await (await user.CreateTableAsync<RankedItem>(name)).GetAsync(1));
    }

    [Fact]
    public async Task A_swap_needs_the_right_to_both_tables_and_leaves_grants_with_the_names()
    {
        var (live, next) = (await cluster.NewTableAsync(), await cluster.NewTableAsync());
        await next.PutAsync(new(9, "next"));
        var (_, user) = await cluster.NewUserAsync(new Grant(Right.Admin, live.Name));
        var opened = await user.OpenTableAsync<Note>(live.Name);

        await DeniedAsync(() => user.SwapTablesAsync(live.Name, next.Name));
        await cluster.Admin.SwapTablesAsync(live.Name, next.Name);

        Assert.Equal("next", (await opened.GetAsync(9))!.Text);
        await DeniedAsync(() => user.OpenTableAsync(next.Name));
    }

    public sealed record LooseItem([property: Key] long Id, string? Text);

    public sealed record RankedItem([property: Key] long Id, string Text, int Rank = 2);
}
