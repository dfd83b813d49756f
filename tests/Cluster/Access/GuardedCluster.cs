namespace ClusterDb.Cluster.Tests.Access;

public sealed record Note([property: Key] long Id, [property: Indexed] string Text);

/// <summary>Three nodes with access control. Tests that share it keep apart by their names.</summary>
public sealed class GuardedCluster : IAsyncLifetime
{
    public const string AdminToken = "the-first-administrator's-token";

    private readonly TempFolder _folder = new();
    private readonly List<Database> _connections = [];
    private int _names;

    public GuardedCluster() => Nodes = new(1, 1, 1) { Configure = node => node with { AdminTokenFile = TokenFile } };

    public string TokenFile => _folder["token"];

    public Database Admin { get; private set; } = null!;

    internal TestCluster Nodes { get; }

    public static async Task FailsAsync(ErrorCode code, Func<Task> call) =>
        Assert.Equal(code, (await Assert.ThrowsAsync<ClusterDbException>(call)).Code);

    public static Task DeniedAsync(Func<Task> call) => FailsAsync(ErrorCode.AccessDenied, call);

    public async ValueTask InitializeAsync()
    {
        await File.WriteAllTextAsync(TokenFile, AdminToken + "\r\n");
        await Nodes.StartAllAsync();
        Admin = await Database.ConnectAsync(Nodes.Addresses, new() { Token = AdminToken });
    }

    public string NewName() => $"name{Interlocked.Increment(ref _names)}";

    /// <summary>A table with the row 1.</summary>
    public async Task<Table<Note>> NewTableAsync()
    {
        var table = await Admin.CreateTableAsync<Note>(NewName());
        await table.PutAsync(new(1, "first"));
        return table;
    }

    public async Task<(string Name, Database Database)> NewUserAsync(params Grant[] grants)
    {
        var name = NewName();
        return (name, await ConnectAsync(await Admin.CreateUserAsync(name, grants)));
    }

    /// <summary>Connects to one node and no other: by default a follower, which forwards commits and may be behind.</summary>
    public async Task<Database> ConnectAsync(string? token, int? nodeId = null)
    {
        var address = Nodes.Nodes[nodeId ?? (await Nodes.LeaderAsync() + 1) % 3].Address;
        var database = await Database.ConnectAsync(
            address, new() { Token = token, DiscoverNodes = false, ConnectTimeout = Wait.Limit });
        _connections.Add(database);
        return database;
    }

    public async ValueTask DisposeAsync()
    {
        _connections.ForEach(database => database.Dispose());
        Admin.Dispose();
        await Nodes.DisposeAsync();
        _folder.Dispose();
    }
}

/// <summary>Requests as any client could make them, whatever the SDK's own calls would check first.</summary>
internal static class RawCalls
{
    public static async Task<Outcome> SubmitAsync(this Database database, ReadOnlyMemory<byte> command) =>
        (await database.Requester.SendAsync(DataMethod.Submit, new(command), database.Requester.Start(default))).Outcome;

    public static async Task<TReply> CallAsync<TRequest, TReply>(
        this Database database, Method<TRequest, TReply> method, TRequest request)
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply> =>
            await database.Requester.SendAsync(method, request, database.Requester.Start(default));

    public static ScanRequest ScanOf(TableRef table) => new(ReadPoint.Latest, table, KeyRange.All, Descending: false, 10, 1000);

    /// <summary>The same table, as a caller who has learned its id without being allowed to look it up.</summary>
    public static Table<Note> As(this Table<Note> table, Database user) =>
        new(new TableHandle<Note>(user.Requester, table.Handle.Description), ReadPoint.Latest);

    public static byte[] KeyOf(this Table<Note> table, long id) =>
        ((RowKey)id).Encode(table.Handle.Description.Layout, DataLimits.Default);

    public static async Task<long> VersionAsync(this Database database) =>
        await database.Requester.LatestVersionAsync(database.Requester.Start(default));
}
