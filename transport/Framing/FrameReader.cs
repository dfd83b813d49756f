using System.Buffers;
using System.Runtime.CompilerServices;

namespace ClusterDb.Transport.Framing;

/// <summary>
/// Cuts a stream into frames, for one reader at a time. A frame that is larger than the buffer is read straight into its body.
/// That is allocated only once the buffer is full, so a header alone cannot claim memory.
/// </summary>
internal sealed class FrameReader(Stream stream, TrafficCounter traffic) : IDisposable
{
    private const int BufferBytes = 16 << 10;

    private byte[] _buffer = [];
    private int _start;
    private int _end;
    private int _announced;

    // While a large body is being read, the buffer holds only its header.
    private byte[]? _body;
    private int _bodyEnd;
    private long _bytesRead;

    public long BytesRead => Volatile.Read(ref _bytesRead);

    /// <summary>What the next <see cref="FillAsync"/> will allocate, now that <see cref="TryRead"/> has failed.</summary>
    public int NextAllocation => _end - _start == BufferBytes ? _announced : 0;

    /// <summary>Whether a large body has been allocated, and more of it is to come.</summary>
    public bool IsWithinBody => _bodyEnd < _body?.Length;

    /// <summary>Waits for more bytes. Call it only once <see cref="TryRead"/> has failed.</summary>
    /// <exception cref="EndOfStreamException">There will be no more.</exception>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    public async ValueTask FillAsync()
    {
        var read = stream.ReadAsync(MakeRoom());
        if (read.IsCompleted)
        {
            // A sender that never pauses would keep the thread from the other connections.
            await SocketThreads.Leave();
        }

        var added = await read.ConfigureAwait(false);
        if (added == 0)
        {
            throw new EndOfStreamException("the other side closed it");
        }

        _ = _body is null ? _end += added : _bodyEnd += added;
        Volatile.Write(ref _bytesRead, _bytesRead + added);
        traffic.AddReceived(added);
    }

    /// <summary>Forgets all that has arrived. No frame can be read afterwards.</summary>
    public void Discard() => (_start, _end, _body) = (0, 0, null);

    /// <summary>Takes the next frame if all of it has arrived.</summary>
    /// <exception cref="InvalidDataException">The bytes are not a frame of at most <paramref name="maxBytes"/>.</exception>
    public bool TryRead(int maxBytes, out Frame frame)
    {
        frame = default;
        var unread = _buffer.AsSpan(_start.._end);
        if (unread.Length < Frame.HeaderBytes || IsWithinBody)
        {
            return false;
        }

        var length = _announced = Frame.BodyLength(unread, maxBytes);
        if (_body is null && unread.Length - Frame.HeaderBytes < length)
        {
            return false;
        }

        frame = Frame.Open(unread, _body ?? unread.Slice(Frame.HeaderBytes, length).ToArray());
        _start += Frame.HeaderBytes + (_body is null ? length : 0);
        _body = null;
        return true;
    }

    /// <summary>For handshakes, which go on on the thread pool.</summary>
    public async Task<Frame> ReadAsync(int maxBytes)
    {
        Frame frame;
        while (!TryRead(maxBytes, out frame))
        {
            await FillAsync().ConfigureAwait(false);
            await SocketThreads.Leave();
        }

        return frame;
    }

    /// <summary>Returns the buffer to its pool, so no read may be under way.</summary>
    public void Dispose()
    {
        Discard();
        if (Interlocked.Exchange(ref _buffer, []) is { Length: > 0 } rented)
        {
            ArrayPool<byte>.Shared.Return(rented);
        }
    }

    private Memory<byte> MakeRoom()
    {
        if (NextAllocation > 0)
        {
            _body = GC.AllocateUninitializedArray<byte>(_announced);
            _buffer.AsSpan(Frame.HeaderBytes.._end).CopyTo(_body);
            (_bodyEnd, _end) = (_end - Frame.HeaderBytes, Frame.HeaderBytes);
        }

        if (_body is not null)
        {
            return _body.AsMemory(_bodyEnd);
        }

        _buffer = _buffer.Length > 0 ? _buffer : ArrayPool<byte>.Shared.Rent(BufferBytes);
        _buffer.AsSpan(_start.._end).CopyTo(_buffer);
        (_start, _end) = (0, _end - _start);
        return _buffer.AsMemory(_end..BufferBytes);
    }
}
