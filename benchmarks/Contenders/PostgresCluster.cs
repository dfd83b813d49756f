using Npgsql;

namespace ClusterDb.Benchmarks.Contenders;

/// <summary>
/// A PostgreSQL primary and two standbys, of which one must have synced a commit: the durability of a ClusterDb of three nodes.
/// Its programs are taken from the PATH.
/// </summary>
internal sealed class PostgresCluster : IAsyncDisposable
{
    private const int Size = 3;

    // PostgreSQL refuses to run as root.
    private const string UserForRoot = "nobody";

    private readonly TempFolder _folder = new();
    private readonly List<string> _started = [];

    public NpgsqlDataSource Primary { get; private set; } = null!;

    public static async Task<PostgresCluster> StartAsync(int connections)
    {
        var cluster = new PostgresCluster();
        try
        {
            await cluster.StartServersAsync(connections);
            return cluster;
        }
        catch
        {
            await cluster.DisposeAsync();
            throw;
        }
    }

    public async Task<T> ScalarAsync<T>(string sql)
    {
        await using var command = Primary.CreateCommand(sql);
        return (T)(await command.ExecuteScalarAsync())!;
    }

    /// <summary>Does now what would otherwise follow a bulk load in the midst of a measurement.</summary>
    public async Task SettleAsync()
    {
        await ScalarAsync<object>("vacuum (freeze, analyze)");
        await ScalarAsync<object>("checkpoint");
        await Wait.UntilAsync(() =>
            ScalarAsync<bool>("select bool_and(replay_lsn >= pg_current_wal_flush_lsn()) from pg_stat_replication"));
    }

    public async ValueTask DisposeAsync()
    {
        Primary?.Dispose();
        foreach (var data in _started)
        {
            await RunAsync("pg_ctl", "stop", "--pgdata", data, "--mode", "immediate");
        }

        _folder.Dispose();
    }

    private static Task<string> RunAsync(string program, params string[] arguments) => Environment.IsPrivilegedProcess
        ? Tool.RunAsync("setpriv", ["--reuid", UserForRoot, "--regid", "nogroup", "--clear-groups", program, .. arguments])
        : Tool.RunAsync(program, arguments);

    private async Task StartServersAsync(int connections)
    {
        if (Environment.IsPrivilegedProcess)
        {
            await Tool.RunAsync("chown", UserForRoot, _folder.Path);
        }

        var ports = Enumerable.Range(0, Size).Select(_ => Ports.NextAddress().Split(':')[1]).ToArray();
        await RunAsync("initdb", "--pgdata", _folder["0"], "--username", "bench", "--auth", "trust", "--no-locale", "-E", "UTF8");
        await File.AppendAllLinesAsync(
            Path.Combine(_folder["0"], "postgresql.conf"),
            [
                "listen_addresses = '127.0.0.1'", "unix_socket_directories = ''", "shared_buffers = 256MB",
                $"max_connections = {connections + 20}", "synchronous_standby_names = 'ANY 1 (*)'",
            ]);
        foreach (var (node, port) in ports.Index())
        {
            var data = _folder[$"{node}"];
            if (node > 0)
            {
                await RunAsync(
                    "pg_basebackup", "--pgdata", data, "--write-recovery-conf", "--checkpoint", "fast",
                    "--host", "127.0.0.1", "--port", ports[0], "--username", "bench");
            }

            await RunAsync("pg_ctl", "start", "--pgdata", data, "--log", _folder[$"{node}.log"], "--options", $"-p {port}");
            _started.Add(data);
        }

        Primary = new NpgsqlDataSourceBuilder(
                $"Host=127.0.0.1;Port={ports[0]};Username=bench;Database=postgres;SSL Mode=Disable;GSS Encryption Mode=Disable;"
                + $"Maximum Pool Size={connections};Max Auto Prepare=16;Auto Prepare Min Usages=1;No Reset On Close=true;"
                + "Command Timeout=600")
            .EnableDynamicJson().Build();
        await Wait.UntilAsync(async () =>
            await ScalarAsync<long>("select count(*) from pg_stat_replication where sync_state = 'quorum'") == Size - 1);
    }
}
