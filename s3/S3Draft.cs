namespace ClusterDb.S3;

/// <summary>An upload in parts. One part is sent while the next fills, and the object appears only when all are joined.</summary>
internal sealed class S3Draft(S3Calls calls, CancellationToken cancellation) : IDraft
{
    // S3 takes 10,000 parts, of 5 MiB to 5 GiB each but the last. The size is not known beforehand, so the parts grow.
    private const int MaxParts = 10_000;
    private const int FirstPartBytes = 8 << 20;
    private const int PartsPerDoubling = 1250;

    // Joining may take minutes, whatever the size. It is given the time that sending this much would be.
    private const int JoinBytes = 32 << 20;
    private const string MarkName = "clusterdb-upload";

    private static readonly TimeSpan TimeToAbort = TimeSpan.FromSeconds(3);

    private readonly CancellationTokenSource _stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
    private readonly string _mark = $"{Guid.NewGuid()}";
    private readonly List<PartETag> _sent = [];
    private byte[] _filling = new byte[FirstPartBytes];
    private byte[] _spare = [];
    private int _filled;
    private Task _sending = Task.CompletedTask;
    private string? _uploadId;

    private S3Path Path => calls.Path;

    public static int PartBytes(int partsBefore) => partsBefore < MaxParts
        ? FirstPartBytes << (partsBefore / PartsPerDoubling)
        : throw new IOException("A backup in S3 can have 2.4 TiB at most.");

    public async Task BeginAsync()
    {
        var request = new InitiateMultipartUploadRequest { BucketName = Path.Bucket, Key = Path.Key };
        request.Metadata.Add(MarkName, _mark);
        _uploadId = (await calls.OnceAsync((s3, token) => s3.InitiateMultipartUploadAsync(request, token), _stop.Token)
            .ConfigureAwait(false)).UploadId;
        if (await FindMarkAsync().ConfigureAwait(false) is not null)
        {
            throw ObjectStore.Taken($"{Path}");
        }
    }

    public async ValueTask WriteAsync(ReadOnlyMemory<byte> bytes, CancellationToken token)
    {
        while (!bytes.IsEmpty)
        {
            if (_filled == _filling.Length)
            {
                await _sending.ConfigureAwait(false);
                var nextBytes = PartBytes(_sent.Count + 1);
                _sending = SendAsync(_filling, _filled);
                (_filling, _spare, _filled) = (_spare.Length == nextBytes ? _spare : new byte[nextBytes], _filling, 0);
            }

            var count = Math.Min(bytes.Length, _filling.Length - _filled);
            bytes[..count].CopyTo(_filling.AsMemory(_filled));
            (bytes, _filled) = (bytes[count..], _filled + count);
        }
    }

    public async Task PublishAsync(CancellationToken token)
    {
        await _sending.ConfigureAwait(false);
        await SendAsync(_filling, _filled).ConfigureAwait(false);
        try
        {
            await calls.PatientlyAsync(JoinAsync, JoinBytes, token).ConfigureAwait(false);
        }
        catch (IOException)
        {
            // An attempt whose answer was lost may have made the object, and the next then finds the name taken.
            switch (await FindMarkAsync().ConfigureAwait(false))
            {
                case null:
                    throw;
                case var mark when mark != _mark:
                    throw ObjectStore.Taken($"{Path}");
            }
        }

        // Earlier uploads of this name, which were killed, can never be joined now.
        _uploadId = null;
        await S3Store.AbortUploadsAsync(calls, key => key == Path.Key, TimeToAbort, token).ConfigureAwait(false);
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync().ConfigureAwait(false);
        await _sending.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _stop.Dispose();
        if (_uploadId is not null)
        {
            using var limit = new CancellationTokenSource(TimeToAbort);
            Task abort = calls.OnceAsync(
                (s3, token) => s3.AbortMultipartUploadAsync(Path.Bucket, Path.Key, _uploadId, token), limit.Token);
            await abort.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task SendAsync(byte[] part, int length)
    {
        var number = _sent.Count + 1;
        var reply = await calls.PatientlyAsync(
            (s3, token) => s3.UploadPartAsync(
                new()
                {
                    BucketName = Path.Bucket,
                    Key = Path.Key,
                    UploadId = _uploadId,
                    PartNumber = number,
                    PartSize = length,
                    InputStream = new MemoryStream(part, 0, length, writable: false),
                },
                token),
            length,
            _stop.Token).ConfigureAwait(false);
        _sent.Add(new(number, reply.ETag));
    }

    private Task<CompleteMultipartUploadResponse> JoinAsync(IAmazonS3 s3, CancellationToken token) =>
        s3.CompleteMultipartUploadAsync(
            new() { BucketName = Path.Bucket, Key = Path.Key, UploadId = _uploadId, PartETags = _sent, IfNoneMatch = "*" },
            token);

    /// <summary>Which upload made the object of this name; or null if there is none, or the caller may only write.</summary>
    private async Task<string?> FindMarkAsync()
    {
        try
        {
            var found = await calls
                .PatientlyAsync((s3, token) => s3.GetObjectMetadataAsync(Path.Bucket, Path.Key, token), bytes: 0, _stop.Token)
                .ConfigureAwait(false);
            return found.Metadata[MarkName] ?? "";
        }
        catch (IOException error) when (S3Calls.StatusOf(error) is HttpStatusCode.NotFound or HttpStatusCode.Forbidden)
        {
            return null;
        }
    }
}
