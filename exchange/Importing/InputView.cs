namespace ClusterDb.Exchange.Importing;

/// <summary>
/// A read-only view of a stream from some point on, with a position of its own, so that one pass over a file can pause for
/// another. It is also where synchronous parsing notices cancellation.
/// </summary>
internal sealed class InputView(Stream inner, long origin = 0, CancellationToken token = default) : Stream
{
    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length => inner.Length - origin;

    public override long Position { get; set; }

    /// <summary>Copies a stream that can be read only once to a file that no name leads to, which goes with its handle.</summary>
    public static async Task<FileStream> SpoolAsync(Stream input, CancellationToken token)
    {
        var file = PrivateFiles.CreateTemporary(Path.GetTempFileName());
        try
        {
            // A read of a pipe or a terminal does not end when its token is cancelled.
            await input.CopyToAsync(file, token).WaitAsync(token).ConfigureAwait(false);
            file.Position = 0;
            return file;
        }
        catch
        {
            await file.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        token.ThrowIfCancellationRequested();
        inner.Position = origin + Position;
        var count = inner.Read(buffer);
        Position += count;
        return count;
    }

    public override long Seek(long offset, SeekOrigin origin) =>
        Position = offset + origin switch { SeekOrigin.Begin => 0, SeekOrigin.Current => Position, _ => Length };

    public override void Flush()
    {
    }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
}
