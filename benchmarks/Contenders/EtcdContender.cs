using dotnet_etcd;
using Etcdserverpb;
using Google.Protobuf;
using Grpc.Core;

namespace ClusterDb.Benchmarks.Contenders;

internal sealed class EtcdContender(Servers servers, EtcdClient[] clients, int leader) : IContender
{
    private const int Size = 3;
    private static readonly TimeSpan RetryEvery = TimeSpan.FromMilliseconds(25);

    public Servers Servers => servers;

    public EtcdClient Leader => clients[leader];

    public IBenchStore Store { get; } = new EtcdStore(clients[leader]);

    public static async Task<EtcdContender> StartAsync()
    {
        var servers = new Servers();
        var urls = Enumerable.Range(
            0, Size).Select(_ => (Client: $"http://{Ports.NextAddress()}", Peer: $"http://{Ports.NextAddress()}")).ToList();
        foreach (var (node, url) in urls.Index())
        {
            servers.Start(
                "etcd", "--name", $"n{node}", "--data-dir", servers.FolderOf(node),
                "--listen-client-urls", url.Client, "--advertise-client-urls", url.Client,
                "--listen-peer-urls", url.Peer, "--initial-advertise-peer-urls", url.Peer,
                "--initial-cluster", string.Join(',', urls.Select((each, i) => $"n{i}={each.Peer}")));
        }

        using (var http = new HttpClient())
        {
            foreach (var url in urls)
            {
                await Wait.UntilAsync(() => http.GetAsync($"{url.Client}/health").ContinueWith(
                    health => health.Exception is null && health.Result.IsSuccessStatusCode, TaskScheduler.Default));
            }
        }

        EtcdClient[] clients =
        [
            .. urls.Select(url => new EtcdClient(
                url.Client, configureChannelOptions: channel => channel.Credentials = ChannelCredentials.Insecure)),
        ];
        return new EtcdContender(servers, clients, await LeaderOfAsync(clients));
    }

    public Task<int> LeaderAsync() => LeaderOfAsync(clients);

    /// <summary>
    /// A follower holds a write that it forwarded to a dead leader for seconds. So that the client is not what is measured, a
    /// new write starts on a survivor every few milliseconds, and the first to be acknowledged counts.
    /// </summary>
    public Task<Func<Task>> PrepareFailoverAsync(int leader) => Task.FromResult<Func<Task>>(async () =>
    {
        var request = new PutRequest { Key = ByteString.CopyFromUtf8("failover") };
        var attempts = new List<Task>();
        while (!attempts.Exists(attempt => attempt.IsCompletedSuccessfully))
        {
            attempts.Add(clients[(leader + 1 + (attempts.Count % 2)) % Size].PutAsync(request));
            await Task.WhenAny([.. attempts.Where(attempt => !attempt.IsFaulted), Task.Delay(RetryEvery)]);
        }
    });

    public void Dispose()
    {
        Array.ForEach(clients, client => client.Dispose());
        servers.Dispose();
    }

    private static async Task<int> LeaderOfAsync(EtcdClient[] clients) => Array.FindIndex(
        await Task.WhenAll(clients.Select(client => client.StatusAsync(new StatusRequest()))), status =>
            status.Leader == status.Header.MemberId);
}
