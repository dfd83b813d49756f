using System.Net;
using System.Security.Cryptography;
using ClusterDb.Cluster.Backup;
using ClusterDb.S3;

namespace ClusterDb.ProgramTests;

/// <summary>Backups in a real S3 server, through the SDK and the command line.</summary>
public sealed class S3BackupTests(S3Server server) : IClassFixture<S3Server>, IDisposable
{
    private static readonly NodeOptions Small = new() { MemoryBudgetBytes = 16 << 20 };

    private readonly TempFolder _temp = new();

    private delegate Task<HttpResponseMessage> Fault(HttpRequestMessage request, Func<Task<HttpResponseMessage>> send);

    [Fact]
    public async Task A_chain_of_several_parts_survives_the_failure_of_every_call_within_a_transfer()
    {
        var (bucket, key) = (await server.NewBucketAsync(), await NewKeyAsync());
        await using var node = await FilledAsync(mebibytes: 18);
        HashSet<string> failed = [];
        List<long> parts = [];
        var store = StoreWith(async (request, send) =>
        {
            var (call, reply) = ($"{request.Method} {request.RequestUri} {request.Headers.Range}", await send());
            var isWithin = request.RequestUri!.Query.Contains("uploadId") || request.Headers.Range?.Ranges.Single().From > 0;
            if (!isWithin || !failed.Add(call))
            {
                return reply;
            }

            if (request.Method == HttpMethod.Get)
            {
                var cut = new ByteArrayContent((await reply.Content.ReadAsByteArrayAsync())[..^1]);
                cut.Headers.ContentRange = reply.Content.Headers.ContentRange;
                reply.Content = cut;
                return reply;
            }

            if (request.Headers.TryGetValues("X-Amz-Decoded-Content-Length", out var length))
            {
                parts.Add(long.Parse(length.Single(), provider: null));
            }

            return failed.Count % 2 == 0 ? new(HttpStatusCode.ServiceUnavailable) : throw new HttpRequestException("Lost.");
        });
        var (folder, options) = ($"s3://{bucket}/a b+ü%", new BackupOptions { Store = store, KeyFile = key });

        var full = await node.Database.BackupAsync($"{folder}/full", options);
        await (await node.Database.OpenTableAsync<Blob>("blobs")).DeleteAsync(0);
        await server.PutAsync(bucket, "a b+ü%/empty", "");
        await server.PutAsync(bucket, "a b+ü%/notes", "no backup");
        await node.Database.BackupAsync($"{folder}/next", options with { Since = $"{folder}/full" });
        await ClusterNode.RestoreAsync($"{folder}/next", _temp["data"], new() { Store = store, KeyFile = key });

        await using var restored = await ClusterNode.StartAsync(_temp["data"], options: Small);
        Assert.Equal(await DigestAsync(node), await DigestAsync(restored));
        Assert.Equal([8 << 20, 8 << 20, full.Bytes - (16 << 20)], parts[..3]);
        Assert.Equal((2, 3), (FailuresOf("POST"), FailuresOf("GET")));
        Assert.Empty(await server.UploadsAsync(bucket));

        int FailuresOf(string method) => failed.Count(call => call.StartsWith(method, StringComparison.Ordinal));
    }

    [Fact]
    public void The_parts_stay_within_the_limits_of_S3()
    {
        var sizes = Enumerable.Range(0, 10_000).Select(part => (long)S3Draft.PartBytes(part)).ToList();

        Assert.All(sizes, size => Assert.InRange(size, 5L << 20, 5L << 30));
        Assert.Equal(2.4, sizes.Sum() / (double)(1L << 40), precision: 1);
        Assert.Contains("2.4 TiB", Assert.Throws<IOException>(() => S3Draft.PartBytes(10_000)).Message);
    }

    [Fact]
    public async Task A_backup_replaces_no_object_and_leaves_nothing_when_it_is_cancelled()
    {
        var bucket = await server.NewBucketAsync();
        await using var node = await FilledAsync(mebibytes: 9);
        var options = new BackupOptions { Store = new S3Store(server.Client), Hold = TimeSpan.FromHours(1) };
        await server.PutAsync(bucket, "taken", "mine");
        using var cancel = new CancellationTokenSource();
        var racing = StoreWith(async (request, send) =>
        {
            await (request.Method == HttpMethod.Put ? server.PutAsync(bucket, "raced", "mine") : Task.CompletedTask);
            return await send();
        });
        var cancelling = StoreWith(async (request, send) =>
        {
            var reply = await send();
            await (request.Method == HttpMethod.Put ? cancel.CancelAsync() : Task.CompletedTask);
            return reply;
        });

        await RefusedAsync(ErrorCode.TargetExists, $"s3://{bucket}/taken", options);
        await RefusedAsync(ErrorCode.TargetExists, $"s3://{bucket}/raced", options with { Store = racing });
        await RefusedAsync(ErrorCode.InvalidSettings, $"s3://{bucket}/name", new());
        await RefusedAsync(ErrorCode.InvalidSettings, $"s3://{bucket}/name", options with { Since = _temp["local"] });
        foreach (var path in new[] { _temp["local"], "s3://", $"s3://{bucket}", $"s3://{bucket}/a/", $"s3://{bucket}/../a" })
        {
            await RefusedAsync(ErrorCode.InvalidSettings, path, options);
        }

        await Assert.ThrowsAnyAsync<OperationCanceledException>(
            () => node.Database.BackupAsync($"s3://{bucket}/cancelled", options with { Store = cancelling }, cancel.Token));
        Assert.Equal(["raced", "taken"], await server.KeysAsync(bucket));
        Assert.Equal(4, (await server.Client.GetObjectMetadataAsync(bucket, "raced")).ContentLength);
        Assert.Empty(await server.UploadsAsync(bucket));
        Assert.Equal(long.MaxValue, node.Supervisor.Serving.Store.PinnedVersion);

        async Task RefusedAsync(ErrorCode code, string path, BackupOptions given) => Assert.Equal(
            code, (await Assert.ThrowsAsync<ClusterDbException>(() => node.Database.BackupAsync(path, given))).Code);
    }

    [Fact]
    public async Task A_schedule_keeps_whole_chains_over_pages_of_a_listing_and_removes_only_its_own()
    {
        var (bucket, log) = (await server.NewBucketAsync(), new CapturedLog());
        var store = new S3Store(server.Client) { KeysPerPage = 2 };
        var schedule = new BackupSchedule { Folder = $"s3://{bucket}/db", Store = store, Incrementals = 2, Keep = 2 };
        string first;
        await using (await StartAsync(schedule))
        {
            await Wait.UntilAsync(() => log.Count("Backed up") == 1);
            first = Assert.Single(await server.KeysAsync(bucket));
        }

        string[] foreign = ["db-other", $"{first}.copy", $"db/inner/{first[3..]}"];
        await Task.WhenAll(foreign.Select(key => server.Client.CopyObjectAsync(bucket, first, bucket, key)));
        await server.Client.InitiateMultipartUploadAsync(bucket, first.Replace("-full", "-incr"));
        await server.Client.InitiateMultipartUploadAsync(bucket, $"{first}.mine");
        await using (await StartAsync(schedule with { Interval = TimeSpan.FromMilliseconds(300) }))
        {
            await Wait.UntilAsync(async () => !(await server.KeysAsync(bucket)).Contains(first));
        }

        var keys = await server.KeysAsync(bucket);
        Assert.Empty(foreign.Except(keys));
        Assert.InRange(keys.Except(foreign).Count(key => key.Contains("-full")), 2, 3);
        Assert.DoesNotContain(first.Replace("-full", "-incr"), await server.UploadsAsync(bucket));
        Assert.Contains($"{first}.mine", await server.UploadsAsync(bucket));
        foreach (var key in keys.Except(foreign))
        {
            await new Restoration($"s3://{bucket}/{key}", new() { Store = store }, default).CheckAsync();
        }

        Task<ClusterNode> StartAsync(BackupSchedule backups) =>
            ClusterNode.StartAsync(_temp["data"], options: Small with { Backups = backups, LoggerFactory = log.For("node") });
    }

    [Theory]
    [InlineData(HttpStatusCode.Forbidden)]
    [InlineData(HttpStatusCode.ServiceUnavailable)]
    public async Task Nothing_is_deleted_while_a_backup_that_may_rest_on_it_cannot_be_read(HttpStatusCode status)
    {
        var bucket = await server.NewBucketAsync();
        await using var node = await FilledAsync(mebibytes: 0);
        var store = StoreWith((request, send) =>
            request.Method == HttpMethod.Get && request.RequestUri!.LocalPath.Contains("by-hand")
                ? Task.FromResult(new HttpResponseMessage(status))
                : send());
        var shelf = new BackupShelf(store, $"s3://{bucket}/", node.Status.ClusterId, nodeId: 0, default);
        var first = shelf.NewPath(isFull: true);
        await node.Database.BackupAsync(first, new() { Store = store, ScheduledBy = 0 });
        await node.Database.BackupAsync($"s3://{bucket}/by-hand", new() { Store = store, Since = first });
        await node.Database.BackupAsync(shelf.NewPath(isFull: true), new() { Store = store, ScheduledBy = 0 });

        Assert.Contains("by-hand", (await Assert.ThrowsAsync<IOException>(() => shelf.PruneAsync(keep: 1, ""))).Message);
        Assert.Equal(3, (await server.KeysAsync(bucket)).Length);

        // A chain that does not need it can still be restored.
        await node.Database.BackupAsync($"s3://{bucket}/other", new() { Store = store, Since = first });
        await ClusterNode.RestoreAsync($"s3://{bucket}/other", _temp["data"], new() { Store = store });
    }

    [Fact]
    public async Task The_command_line_takes_the_standard_variables_and_a_killed_backup_leaves_no_object()
    {
        var (bucket, key) = (await server.NewBucketAsync(), await NewKeyAsync());
        using var node = new NodeProcess();
        server.Variables.ToList().ForEach(variable => node.Variables.Add(variable.Key, variable.Value));
        node.Start("--address", node.Address, "--backup-dir", $"s3://{bucket}/scheduled", "--backup-key-file", key);
        await node.ReadyAsync();
        await node.Program.SaysAsync("Backed up version");
        await node.Http.PostAsync(await node.Http.CreateTableAsync("notes", "id:int32", "id"), new { id = 1 });
        var (scheduled, path) = (Assert.Single(await server.KeysAsync(bucket)), $"s3://{bucket}/monday");
        using (var proxy = new Proxy($"127.0.0.1:{new Uri(server.Variables["AWS_ENDPOINT_URL"]).Port}") { LosesReplies = true })
        using (var killed = Start(node.Aimed("backup", path), ("AWS_ENDPOINT_URL", $"http://{proxy.Address}")))
        {
            await Wait.UntilAsync(async () => await server.UploadsAsync(bucket) is not []);
            killed.Send(Signal.Kill);
        }

        (await RunAsync(["restore", path, "--check"])).AssertOneLine(1, $"There is no {path}.");
        Assert.Contains(path, (await RunAsync(node.Aimed("backup", path, "--key-file", key))).Lines().Single());
        Assert.Empty(await server.UploadsAsync(bucket));
        Assert.Equal(
            "Restored table 'again' with 1 row.",
            (await RunAsync(node.Aimed("table", "restore", "notes", path, "--as", "again", "--key-file", key))).Lines().Single());
        (await RunAsync(["restore", $"s3://{bucket}/{scheduled}", "--data", _temp["data"]])).AssertOneLine(1, "is encrypted");
        (await RunAsync(["restore", $"s3://{bucket}/{scheduled}", "--data", _temp["data"], "--key-file", key])).Lines();
        (await RunAsync(["restore", "s3://no-such-bucket/a", "--check"])).AssertOneLine(1, "There is no bucket no-such-bucket.");
        (await RunAsync(["restore", path, "--check"], ("AWS_SECRET_ACCESS_KEY", "wrong"))).AssertOneLine(1, "signature");
    }

    public void Dispose() => _temp.Dispose();

    private static async Task<ClusterNode> FilledAsync(int mebibytes)
    {
        var node = await ClusterNode.StartTemporaryAsync(Small);
        var blobs = await node.Database.CreateTableAsync<Blob>("blobs");
        foreach (var ids in Enumerable.Range(0, 8 * mebibytes).Chunk(8))
        {
            await blobs.PutManyAsync(ids.Select(id => new Blob(id, RandomNumberGenerator.GetBytes(128 << 10))));
        }

        return node;
    }

    private static async Task<string?> DigestAsync(ClusterNode node) => (await node.Database.VerifyAsync()).Replicas[0].Digest;

    private async Task<string> NewKeyAsync()
    {
        await File.WriteAllTextAsync(_temp["key"], Convert.ToBase64String(RandomNumberGenerator.GetBytes(32)));
        return _temp["key"];
    }

    private S3Store StoreWith(Fault fault) => new(server.NewClient(new Faulty(fault)));

    private RunningProgram Start(string[] arguments, params (string Name, string Value)[] others)
    {
        var start = RunningProgram.StartInfo(RunningProgram.Clusterdb, arguments);
        server.Variables.ToList().ForEach(variable => start.Environment[variable.Key] = variable.Value);
        Array.ForEach(others, variable => start.Environment[variable.Name] = variable.Value);
        return new(start);
    }

    private async Task<Ended> RunAsync(string[] arguments, params (string Name, string Value)[] others)
    {
        using var program = Start(arguments, others);
        return await program.EndedAsync();
    }

    public sealed record Blob([property: Key] int Id, byte[] Bytes);

    private sealed class Faulty(Fault fault) : DelegatingHandler(new HttpClientHandler { UseProxy = false })
    {
        protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken token) =>
            fault(request, () => base.SendAsync(request, token));
    }
}
