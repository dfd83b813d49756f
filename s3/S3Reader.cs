using System.Net.Http.Headers;

namespace ClusterDb.S3;

/// <summary>
/// Reads an object in ranges, so that a broken connection costs only one. The first is small, since most callers want only a
/// header, and after it the next is always on its way. Each names the object's tag, so that one which is replaced is noticed.
/// </summary>
internal sealed class S3Reader(S3Calls calls, CancellationToken cancellation) : IObjectReader
{
    private const int FirstBytes = 4096;
    private const int RangeBytes = 8 << 20;

    private readonly CancellationTokenSource _stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
    private string? _tag;
    private long _requested;
    private ReadOnlyMemory<byte> _range;
    private Task<byte[]>? _next;

    public long Length { get; private set; }

    public async Task OpenAsync()
    {
        try
        {
            _range = await calls.OnceAsync((s3, token) => FetchAsync(s3, 0, FirstBytes, token), _stop.Token)
                .ConfigureAwait(false);
            _requested = _range.Length;
        }
        catch (IOException error) when (S3Calls.StatusOf(error) == HttpStatusCode.RequestedRangeNotSatisfiable)
        {
            // It is empty.
        }
    }

    public async ValueTask ReadAsync(Memory<byte> buffer, CancellationToken token)
    {
        while (!buffer.IsEmpty)
        {
            token.ThrowIfCancellationRequested();
            if (_range.IsEmpty)
            {
                _range = await (_next ?? RequestNext() ?? throw new EndOfStreamException()).ConfigureAwait(false);
                _next = RequestNext();
            }

            var count = Math.Min(buffer.Length, _range.Length);
            _range[..count].CopyTo(buffer);
            (_range, buffer) = (_range[count..], buffer[count..]);
        }
    }

    public void Dispose()
    {
        _stop.Cancel();
        _stop.Dispose();
        _next?.ContinueWith(task => task.Exception, TaskScheduler.Default);
    }

    private Task<byte[]>? RequestNext()
    {
        var (from, count) = (_requested, (int)Math.Min(RangeBytes, Length - _requested));
        _requested += count;
        return count == 0 ? null : calls.PatientlyAsync((s3, token) => FetchAsync(s3, from, count, token), count, _stop.Token);
    }

    private async Task<byte[]> FetchAsync(IAmazonS3 s3, long from, int count, CancellationToken token)
    {
        var request = new GetObjectRequest
        {
            BucketName = calls.Path.Bucket,
            Key = calls.Path.Key,
            ByteRange = new(from, from + count - 1),
            EtagToMatch = _tag,
        };
        using var reply = await s3.GetObjectAsync(request, token).ConfigureAwait(false);
        if (!ContentRangeHeaderValue.TryParse(reply.ContentRange, out var range) || range.From != from || range.Length is null)
        {
            throw new InvalidDataException("The store did not send the range that was asked for.");
        }

        var bytes = GC.AllocateUninitializedArray<byte>((int)Math.Min(count, range.Length.Value - from));
        await reply.ResponseStream.ReadExactlyAsync(bytes, token).ConfigureAwait(false);
        if (from == 0)
        {
            (_tag, Length) = (reply.ETag, range.Length.Value);
        }

        return bytes;
    }
}
