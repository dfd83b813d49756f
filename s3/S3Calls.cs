using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using Amazon.Runtime;

namespace ClusterDb.S3;

/// <summary>
/// Makes the calls about one path, and turns their failures into <see cref="IOException"/>. The AWS SDK tries a few times within
/// seconds, which must not end a transfer of hours, and it neither limits nor repeats the reading of a reply's body.
/// </summary>
internal sealed class S3Calls(Lazy<IAmazonS3> client, S3Path path)
{
    private const int SlowestBytesPerSecond = 50_000;

    private static readonly TimeSpan TimeToAnswer = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan LongestOutage = TimeSpan.FromMinutes(2);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(5);

    public S3Path Path => path;

    public static HttpStatusCode? StatusOf(Exception error) => (error.InnerException as AmazonServiceException)?.StatusCode;

    /// <summary>For a call that begins something, where a wrong address should show at once.</summary>
    public Task<T> OnceAsync<T>(Func<IAmazonS3, CancellationToken, Task<T>> call, CancellationToken token) =>
        AttemptAsync(call, TimeToAnswer, token);

    /// <summary>For a call within a transfer. It may be made again after it has taken effect.</summary>
    public async Task<T> PatientlyAsync<T>(Func<IAmazonS3, CancellationToken, Task<T>> call, long bytes, CancellationToken token)
    {
        var limit = TimeToAnswer + TimeSpan.FromSeconds(bytes / SlowestBytesPerSecond);
        Stopwatch? outage = null;
        while (true)
        {
            try
            {
                return await AttemptAsync(call, limit, token).ConfigureAwait(false);
            }
            catch (IOException error) when (MayPass(error) && (outage ??= Stopwatch.StartNew()).Elapsed < LongestOutage)
            {
                var pause = TimeSpan.FromMilliseconds(100) + (outage!.Elapsed / 2);
                await Task.Delay(pause < LongestPause ? pause : LongestPause, token).ConfigureAwait(false);
            }
        }
    }

    private static bool MayPass(IOException error) => StatusOf(error)
        is null or 0 or HttpStatusCode.RequestTimeout or HttpStatusCode.TooManyRequests or HttpStatusCode.OK
        or (>= HttpStatusCode.InternalServerError and not HttpStatusCode.NotImplemented)
        || error.InnerException is AmazonServiceException { ErrorCode: "RequestTimeout" };

    [SuppressMessage("Design", "CA1031", Justification = "The AWS SDK and its sources of credentials throw many kinds.")]
    private async Task<T> AttemptAsync<T>(
        Func<IAmazonS3, CancellationToken, Task<T>> call, TimeSpan limit, CancellationToken token)
    {
        using var attempt = CancellationTokenSource.CreateLinkedTokenSource(token);
        attempt.CancelAfter(limit);
        try
        {
            return await call(client.Value, attempt.Token).ConfigureAwait(false);
        }
        catch (Exception error)
        {
            token.ThrowIfCancellationRequested();
            throw error switch
            {
                AmazonS3Exception { ErrorCode: "NoSuchBucket" } =>
                    new DirectoryNotFoundException($"There is no bucket {path.Bucket}.", error),
                AmazonS3Exception { ErrorCode: "NoSuchKey" } => new FileNotFoundException($"There is no {path}.", error),
                OperationCanceledException => new IOException($"{path}: no answer came in {limit.TotalSeconds:0} s.", error),
                _ => new IOException($"{path}: {error.Message.ReplaceLineEndings(" ")}", error),
            };
        }
    }
}
