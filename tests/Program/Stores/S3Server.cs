using System.Text.Json;
using Amazon.Runtime;
using Amazon.S3;
using Amazon.S3.Model;

namespace ClusterDb.ProgramTests;

/// <summary>SeaweedFS on loopback, started by the first test that wants it.</summary>
public sealed class S3Server : IDisposable
{
    private const string Region = "test-north-1";

    private static readonly string? Weed = new[]
    {
        Path.Combine(Repository.Root, "artifacts", "tools", "seaweedfs", "bin", "weed"), Tool.Find("weed"),
    }.FirstOrDefault(File.Exists);

    private readonly TempFolder _folder = new();
    private readonly int _port = Ports.Next(9);
    private readonly BasicAWSCredentials _credentials = new("tests", $"{Guid.NewGuid():N}");
    private readonly Lazy<Task> _started;
    private RunningProgram? _program;

    static S3Server() => Environment.SetEnvironmentVariable("AWS_EC2_METADATA_DISABLED", "true");

    public S3Server() => (_started, Client) = (new(StartAsync), NewClient(new HttpClientHandler { UseProxy = false }));

    public AmazonS3Client Client { get; }

    /// <summary>All that the AWS SDK of a program needs, so that it looks nowhere else.</summary>
    public Dictionary<string, string> Variables => new()
    {
        ["AWS_ENDPOINT_URL"] = $"http://localhost:{_port}",
        ["AWS_REGION"] = Region,
        ["AWS_ACCESS_KEY_ID"] = _credentials.GetCredentials().AccessKey,
        ["AWS_SECRET_ACCESS_KEY"] = _credentials.GetCredentials().SecretKey,
        ["AWS_CONFIG_FILE"] = _folder["none"],
        ["AWS_SHARED_CREDENTIALS_FILE"] = _folder["none"],
        ["AWS_EC2_METADATA_DISABLED"] = "true",

        // Nothing listens there, so a call that goes astray ends on this machine.
        ["http_proxy"] = $"http://127.0.0.1:{_port + 8}",
        ["https_proxy"] = $"http://127.0.0.1:{_port + 8}",
        ["no_proxy"] = "localhost,127.0.0.1",
    };

    /// <summary>It does not repeat a call by itself.</summary>
    public AmazonS3Client NewClient(HttpMessageHandler handler) => new(_credentials, new AmazonS3Config
    {
        ServiceURL = $"http://127.0.0.1:{_port}",
        AuthenticationRegion = Region,
        ForcePathStyle = true,
        MaxErrorRetry = 0,
        HttpClientFactory = new Through(handler),
    });

    public async Task<string> NewBucketAsync()
    {
        Assert.SkipWhen(
            Weed is null && Environment.GetEnvironmentVariable("CI") != "true", "Run scripts/install-seaweedfs.sh first.");
        await _started.Value;
        var bucket = $"b{Guid.NewGuid():N}";
        await Client.PutBucketAsync(new PutBucketRequest { BucketName = bucket, UseClientRegion = false });
        return bucket;
    }

    public async Task<string[]> KeysAsync(string bucket) =>
        [.. ((await Client.ListObjectsV2Async(new() { BucketName = bucket })).S3Objects ?? []).Select(each => each.Key)];

    public async Task<string[]> UploadsAsync(string bucket) =>
        [.. ((await Client.ListMultipartUploadsAsync(bucket)).MultipartUploads ?? []).Select(each => each.Key)];

    public Task PutAsync(string bucket, string key, string text) =>
        Client.PutObjectAsync(new() { BucketName = bucket, Key = key, ContentBody = text });

    public void Dispose()
    {
        Client.Dispose();
        _program?.Dispose();
        _folder.Dispose();
    }

    private async Task StartAsync()
    {
        var keys = _credentials.GetCredentials();
        var user = new
        {
            name = "tests",
            credentials = new[] { new { accessKey = keys.AccessKey, secretKey = keys.SecretKey } },
            actions = (string[])["Admin", "Read", "Write", "List"],
        };
        await File.WriteAllTextAsync(_folder["users.json"], JsonSerializer.Serialize(new { identities = new[] { user } }));
        var ports = ((string[])["s3", "filer", "volume", "master"]).SelectMany(
            (part, at) => new[] { $"-{part}.port={_port + (2 * at)}", $"-{part}.port.grpc={_port + (2 * at) + 1}" });
        var start = RunningProgram.StartInfo(
            Weed!,
            [
                "server", "-s3", "-ip=127.0.0.1", $"-dir={_folder.Path}", $"-s3.config={_folder["users.json"]}", .. ports,
                "-master.peers=none", "-master.telemetry=false", "-master.volumeSizeLimitMB=64", "-volume.max=500",
                "-volume.minFreeSpace=100MiB", "-s3.port.iceberg=0", $"-filer.localSocket={_folder["filer.sock"]}",
                $"-s3.localSocket={_folder["s3.sock"]}",
            ]);
        start.WorkingDirectory = _folder.Path;
        _program = new(start);
        await _program.SaysAsync("Start Seaweed S3 API Server");
        await Wait.UntilAsync(async () => await Record.ExceptionAsync(() => Client.ListBucketsAsync()) is null);
    }

    private sealed class Through(HttpMessageHandler handler) : HttpClientFactory
    {
        public override HttpClient CreateHttpClient(IClientConfig clientConfig) => new(handler, disposeHandler: false);

        public override bool UseSDKHttpClientCaching(IClientConfig clientConfig) => false;
    }
}
