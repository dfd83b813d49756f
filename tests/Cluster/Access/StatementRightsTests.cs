using static ClusterDb.Cluster.Tests.Access.GuardedCluster;

namespace ClusterDb.Cluster.Tests.Access;

public sealed class StatementRightsTests(GuardedCluster cluster) : IClassFixture<GuardedCluster>
{
    [Fact]
    public async Task Every_way_to_run_a_statement_needs_the_right_to_write_its_table()
    {
        var (table, other) = (await cluster.NewTableAsync(), await cluster.NewTableAsync());
        var before = await table.ToListAsync();
        var (_, reader) = await cluster.NewUserAsync(new(Right.Read, table.Name), new(Right.Write, other.Name));
        var (_, stranger) = await cluster.NewUserAsync(new Grant(Right.Write, other.Name));
        var (_, writer) = await cluster.NewUserAsync(new Grant(Right.Write, table.Name));

        foreach (var user in new[] { reader, stranger })
        {
            var notes = table.As(user);
            await DeniedAsync(() => notes.ExecuteUpdateAsync(Change));
            await DeniedAsync(() => notes.Where(note => note.Id < 0).ExecuteDeleteAsync());
            await DeniedAsync(() => notes.UpdateAsync(1, Change));
            await DeniedAsync(() => notes.ExecuteDeleteInBatchesAsync());
            await DeniedAsync(() => user.PrepareAsync(cluster.NewName(), tx => tx.DeleteWhereAsync(notes, note => true)));
            await DeniedAsync(() => user.WriteAsync(async tx =>
            {
                await tx.UpdateWhereAsync(other.As(user), note => true, Change);
                await tx.UpdateWhereAsync(notes, note => true, Change);
            }));
        }

        Assert.Equal(before, await table.ToListAsync());
        Assert.Equal(before, await other.ToListAsync());
        Assert.Equal(before.Count, await table.As(writer).ExecuteUpdateAsync(Change));

        static void Change(UpdateSetters<Note> set) => set.SetProperty(note => note.Text, "changed");
    }
}
