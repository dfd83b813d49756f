using System.Buffers;
using System.IO.Pipelines;
using System.Runtime.CompilerServices;

namespace ClusterDb.Transport;

/// <summary>
/// Cuts a stream into frames, for one reader at a time. A body is allocated only once all of it has arrived, so a
/// header alone cannot claim memory.
/// </summary>
internal sealed class FrameReader(Stream stream, TrafficCounter traffic) : IDisposable
{
    private readonly PipeReader _pipe = PipeReader.Create(stream, new(bufferSize: 32 << 10, leaveOpen: true));
    private ReadOnlySequence<byte> _unread;
    private long _bytesRead;

    public long BytesRead => Volatile.Read(ref _bytesRead);

    /// <summary>Waits for more bytes.</summary>
    /// <exception cref="EndOfStreamException">There will be no more.</exception>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    public async ValueTask FillAsync()
    {
        var kept = _unread.Length;
        if (_bytesRead > 0)
        {
            _pipe.AdvanceTo(_unread.Start, _unread.End);
        }

        _unread = (await _pipe.ReadAsync().ConfigureAwait(false)).Buffer;
        var added = _unread.Length - kept;
        if (added == 0)
        {
            throw new EndOfStreamException("the other side closed it");
        }

        Volatile.Write(ref _bytesRead, _bytesRead + added);
        traffic.AddReceived(added);
    }

    /// <summary>Takes the next frame if all of it has arrived.</summary>
    /// <exception cref="InvalidDataException">The bytes are not a frame of at most <paramref name="maxBytes"/>.</exception>
    public bool TryRead(int maxBytes, out Frame frame)
    {
        frame = default;
        if (_unread.Length < Frame.HeaderBytes)
        {
            return false;
        }

        Span<byte> header = stackalloc byte[Frame.HeaderBytes];
        _unread.Slice(0, Frame.HeaderBytes).CopyTo(header);
        var length = Frame.BodyLength(header, maxBytes);
        if (_unread.Length - Frame.HeaderBytes < length)
        {
            return false;
        }

        var body = _unread.Slice(Frame.HeaderBytes, length);
        frame = Frame.Open(header, length == 0 ? [] : body.ToArray());
        _unread = _unread.Slice(body.End);
        return true;
    }

    public async Task<Frame> ReadAsync(int maxBytes)
    {
        Frame frame;
        while (!TryRead(maxBytes, out frame))
        {
            await FillAsync().ConfigureAwait(false);
        }

        return frame;
    }

    /// <summary>Returns the buffers to their pool, so no read may be under way.</summary>
    public void Dispose() => _pipe.Complete();
}
