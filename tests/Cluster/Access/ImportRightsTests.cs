using System.Text;
using static ClusterDb.Cluster.Tests.Access.GuardedCluster;

namespace ClusterDb.Cluster.Tests.Access;

public sealed class ImportRightsTests(GuardedCluster cluster) : IClassFixture<GuardedCluster>
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Exporting_needs_read_importing_write_and_creating_admin(bool batch)
    {
        var (full, empty, missing) = ((await cluster.NewTableAsync()).Name, cluster.NewName(), cluster.NewName());
        await cluster.Admin.CreateTableAsync<Note>(empty);
        async Task<Database> UserAsync(Right right) =>
            (await cluster.NewUserAsync(new(right, full), new(right, empty), new(right, missing))).Database;
        var (reader, writer, owner) = (await UserAsync(Right.Read), await UserAsync(Right.Write), await UserAsync(Right.Admin));
        var (_, stranger) = await cluster.NewUserAsync(new(Right.Read, full), new(Right.Read, empty), new(Right.Admin, "other"));
        Task ImportAsync(Database user, string table) =>
            user.ImportAsync(table, new MemoryStream(Encoding.UTF8.GetBytes("id,text\n2,b")), new() { Batch = batch });

        foreach (var table in new[] { full, empty })
        {
            await DeniedAsync(() => ImportAsync(reader, table));
            await DeniedAsync(() => ImportAsync(stranger, table));
            await ImportAsync(writer, table);
        }

        await DeniedAsync(() => ImportAsync(writer, missing));
        await ImportAsync(owner, missing);
        await DeniedAsync(() => stranger.ExportAsync(missing, Stream.Null));
        Assert.Equal(1, (await reader.ExportAsync(missing, Stream.Null)).Rows);
        Assert.Equal(2, (await reader.ExportAsync(full, Stream.Null)).Rows);
    }
}
