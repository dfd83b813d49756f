using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace ClusterDb.ProgramTests;

public sealed class InjectedTableTests
{
    [Fact]
    public async Task A_host_waits_for_its_cluster_and_has_its_tables_before_any_service_starts()
    {
        using var folder = new TempFolder();
        var address = Ports.NextAddress();
        using var client = HostOf(services => services.AddHostedService<Writer>()
            .AddClusterDb(address).AddTable<Note>("notes").AddKeyedTable<Note>("drafts").AddTable<Note>("notes"));
        Assert.Equal("drafts", client.Services.GetRequiredKeyedService<Table<Note>>("drafts").Name);
        var starting = client.StartAsync();

        using var server = HostOf(services => services
            .AddClusterDbNode(folder["data"], new() { Nodes = [new(address)] }).AddTable<Note>("notes"));
        await Task.WhenAll(server.StartAsync(), starting);

        Assert.Equal(new(1, "drafts"), await server.Services.GetRequiredService<Table<Note>>().GetAsync(1));
        var tables = await server.Services.GetRequiredService<Database>().ListTablesAsync();
        Assert.Equal(["drafts", "notes"], tables.Select(table => table.Name));
        await server.StopAsync();
    }

    [Fact]
    public async Task A_table_that_is_used_before_the_host_starts_is_created_by_its_first_call()
    {
        await using var node = await ClusterNode.StartTemporaryAsync();
        string[] names = ["got", "put", "queried", "scanned", "many", "first", "second"];
        using var host = HostOf(services =>
            Array.ForEach(names, name => services.AddKeyedTable<Note>(name)), node);
        Table<Note> Table(string name) => host.Services.GetRequiredKeyedService<Table<Note>>(name);

        Assert.Null(await Table("got").GetAsync(1));
        await Table("put").PutAsync(new(1, "put"));
        Assert.Empty(await Table("queried").Where(note => note.Text == "").ToListAsync());
        Assert.Empty(await Table("scanned").ScanAsync().ToListAsync());
        await Table("many").PutManyAsync([new(1, "many")]);
        await node.Database.WriteAsync(async tx =>
        {
            tx.Put(Table("first"), new(1, "first"));
            Assert.Null(await tx.GetAsync(Table("second"), 1));
        });

        Assert.Equal(names.Order(), (await node.Database.ListTablesAsync()).Select(table => table.Name));
        Assert.Equal(new(1, "first"), await Table("first").GetAsync(1));
    }

    [Fact]
    public async Task A_host_that_cannot_have_a_table_does_not_start_and_says_which()
    {
        await using var node = await ClusterNode.StartTemporaryAsync();
        await node.Database.CreateTableAsync("notes", new([Column.Parse("Title:uuid")], "Title"));
        using var misfit = HostOf(services => services.AddTable<Note>("notes"), node);
        using var alone = HostOf(services => services.AddClusterDb($"{Ports.NextAddress()},timeout=1s").AddTable<Note>("notes"));
        using var unregistered = HostOf(services => services.AddTable<Note>("notes"));

        Assert.Contains("table 'notes'", (await Assert.ThrowsAsync<ClusterDbException>(() => misfit.StartAsync())).Message);
        Assert.Contains("table 'notes'", (await Assert.ThrowsAsync<ClusterDbException>(() => alone.StartAsync())).Message);
        var missing = await Assert.ThrowsAsync<InvalidOperationException>(() => unregistered.StartAsync());
        var twice = Assert.Throws<InvalidOperationException>(
            () => new ServiceCollection().AddTable<Note>("a").AddTable<Note>("b"));
        Assert.Contains("AddClusterDb", missing.Message);
        Assert.Contains("AddKeyedTable", twice.Message);
    }

    [Fact]
    public async Task A_temporary_database_has_the_newest_cluster_version_and_leaves_no_files()
    {
        var node = await ClusterNode.StartTemporaryAsync();
        Assert.Equal(Command.Version, node.Status.ClusterVersion);
        await (await node.Database.CreateTableAsync<Note>("notes")).PutAsync(new(1, "soon gone"));

        await node.DisposeAsync();
        Assert.False(Directory.Exists(node.DataFolder));
    }

    [Fact]
    public async Task A_member_s_first_call_waits_for_the_others_for_as_long_as_its_timeout()
    {
        using var folder = new TempFolder();
        ClusterNodeParams[] nodes = [new(Ports.NextAddress()), new(Ports.NextAddress())];
        await using var early = await ClusterNode.StartAsync(folder["0"], new() { NodeId = 0, Nodes = nodes });
        var creating = early.Database.CreateTableAsync<Note>("notes");

        // A client takes three seconds of no quorum for final, so its failure shows that so long has passed.
        await using var client = await Database.ConnectAsync(nodes[0].Address);
        Assert.Equal(ErrorCode.NoQuorum, (await Assert.ThrowsAsync<ClusterDbException>(() => client.ListTablesAsync())).Code);
        await using var late = await ClusterNode.StartAsync(folder["1"], new() { NodeId = 1, Nodes = nodes });

        Assert.Equal("notes", (await creating).Name);
    }

    private static IHost HostOf(Action<IServiceCollection> register, ClusterNode? node = null)
    {
        var builder = Host.CreateEmptyApplicationBuilder(settings: null);
        register(node is null ? builder.Services : builder.Services.AddSingleton(node.Database));
        return builder.Build();
    }

    public sealed record Note([Key] long Id, string Text);

    private sealed class Writer(Database db, Table<Note> notes, [FromKeyedServices("drafts")] Table<Note> drafts) : IHostedService
    {
        // Nothing runs this transaction again, so it fails unless the table is open already.
        public async Task StartAsync(CancellationToken cancellationToken)
        {
            using var tx = db.BeginWrite();
            tx.Put(notes, new(1, drafts.Name));
            await tx.CommitAsync(cancellationToken);
        }

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
