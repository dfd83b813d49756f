using System.Runtime.CompilerServices;

namespace ClusterDb;

/// <summary>Amazon S3, or a store that speaks its protocol. It is thread-safe and may be kept.</summary>
public sealed class S3Store : ObjectStore
{
    private static readonly TimeSpan TimeToTidy = TimeSpan.FromSeconds(30);

    private readonly Lazy<IAmazonS3> _client;

    /// <summary>A store that uses your client, which stays yours to dispose.</summary>
    public S3Store(IAmazonS3 client) => _client = new(client ?? throw new ArgumentNullException(nameof(client)));

    private S3Store() => _client = new(FromEnvironment, LazyThreadSafetyMode.PublicationOnly);

    /// <summary>
    /// The store that the AWS SDK finds by itself: by <c>AWS_ENDPOINT_URL</c>, <c>AWS_REGION</c>, <c>AWS_ACCESS_KEY_ID</c> and
    /// the other standard variables and files.
    /// </summary>
    public static S3Store Default { get; } = new();

    /// <summary>Only tests set it.</summary>
    internal int? KeysPerPage { get; init; }

    /// <summary>An upload that stays costs only space, so failures are ignored.</summary>
    internal static async Task AbortUploadsAsync(
        S3Calls calls, Func<string, bool> isDead, TimeSpan limit, CancellationToken token)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(token);
        patience.CancelAfter(limit);
        await ((Task)calls.OnceAsync(AbortAsync, patience.Token)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        // The first thousand will do: the next backup goes on.
        async Task<bool> AbortAsync(IAmazonS3 s3, CancellationToken attempt)
        {
            var page = await s3.ListMultipartUploadsAsync(calls.Path.Bucket, calls.Path.Key, attempt).ConfigureAwait(false);
            foreach (var upload in (page.MultipartUploads ?? []).Where(upload => isDead(upload.Key)))
            {
                await s3.AbortMultipartUploadAsync(calls.Path.Bucket, upload.Key, upload.UploadId, attempt).ConfigureAwait(false);
            }

            return true;
        }
    }

    internal override string Resolve(string path) => $"{S3Path.Parse(path)}";

    internal override async Task<IObjectReader> OpenAsync(string path, CancellationToken token)
    {
        var reader = new S3Reader(new(_client, S3Path.OfObject(path)), token);
        try
        {
            await reader.OpenAsync().ConfigureAwait(false);
            return reader;
        }
        catch
        {
            reader.Dispose();
            throw;
        }
    }

    internal override async Task<IDraft> CreateAsync(string path, CancellationToken token)
    {
        var draft = new S3Draft(new(_client, S3Path.OfObject(path)), token);
        try
        {
            await draft.BeginAsync().ConfigureAwait(false);
            return draft;
        }
        catch
        {
            await draft.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    internal override async IAsyncEnumerable<string> ListAsync(string folder, [EnumeratorCancellation] CancellationToken token)
    {
        var calls = new S3Calls(_client, S3Path.Parse(folder));
        var request = new ListObjectsV2Request
        {
            BucketName = calls.Path.Bucket,
            Prefix = calls.Path.Key,
            Delimiter = "/",
            MaxKeys = KeysPerPage,
        };
        do
        {
            var page = await calls.OnceAsync((s3, attempt) => s3.ListObjectsV2Async(request, attempt), token)
                .ConfigureAwait(false);
            foreach (var found in (page.S3Objects ?? []).Where(found => found is { Size: > 0, Key: [.., not '/'] }))
            {
                yield return $"{calls.Path with { Key = found.Key }}";
            }

            request.ContinuationToken = page.IsTruncated == true ? page.NextContinuationToken : null;
        }
        while (request.ContinuationToken is not null);
    }

    /// <summary>
    /// Only what is gone, or has been moved to an archive. If a refusal or an outage hid backups, a schedule would delete what
    /// they rest on, or take new ones without end.
    /// </summary>
    internal override bool MayPassOver(Exception error) =>
        error is FileNotFoundException || error.InnerException is AmazonS3Exception { ErrorCode: "InvalidObjectState" };

    internal override Task DeleteAsync(string path, CancellationToken token)
    {
        var calls = new S3Calls(_client, S3Path.OfObject(path));
        return calls.OnceAsync((s3, attempt) => s3.DeleteObjectAsync(calls.Path.Bucket, calls.Path.Key, attempt), token);
    }

    internal override Task DeleteDraftsAsync(string start, Func<string, bool> isOwn, CancellationToken token)
    {
        var calls = new S3Calls(_client, S3Path.Parse(start));
        return AbortUploadsAsync(calls, key => isOwn($"{calls.Path with { Key = key }}"), TimeToTidy, token);
    }

    private static AmazonS3Client FromEnvironment()
    {
        var config = new AmazonS3Config();
        if (config.ServiceURL is { } address)
        {
            // Unless it is set again, the SDK forgets the address on finding a region, and calls Amazon.
            config.ServiceURL = address;

            // Other stores seldom have a host name for each bucket, and the SDK would guess their region from the address.
            config.ForcePathStyle = true;
            config.AuthenticationRegion =
                Environment.GetEnvironmentVariable("AWS_REGION") ?? Environment.GetEnvironmentVariable("AWS_DEFAULT_REGION");
        }

        return new(config);
    }
}
