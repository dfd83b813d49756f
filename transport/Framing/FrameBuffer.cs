using System.Buffers;

namespace ClusterDb.Transport.Framing;

/// <summary>Whole frames, side by side in one pooled array, so that one send carries them all. Not thread-safe.</summary>
internal sealed class FrameBuffer : IBufferWriter<byte>
{
    private const int InitialBytes = 16 << 10;

    // The shared pool keeps dozens of arrays of each size for each core, which is too many of anything but small ones.
    private const int SharedBytes = 64 << 10;
    private const int PooledBytes = 2 << 20;
    private static readonly ArrayPool<byte> LargePool = ArrayPool<byte>.Create(PooledBytes, maxArraysPerBucket: 3);

    private byte[] _array = [];
    private int _bodyStart;
    private int _maxBodyBytes;

    public int Length { get; private set; }

    public ReadOnlyMemory<byte> Written => _array.AsMemory(0, Length);

    /// <summary>Adds a frame, or throws and adds nothing.</summary>
    public void Append(FrameKind kind, uint id, ushort method, IPayload payload, int maxBodyBytes)
    {
        var start = Length;
        Reserve(Frame.HeaderBytes);
        _bodyStart = Length += Frame.HeaderBytes;
        _maxBodyBytes = maxBodyBytes;
        try
        {
            payload.WriteTo(this);
        }
        catch
        {
            Length = start;
            throw;
        }

        Frame.Seal(_array.AsSpan(start..Length), kind, id, method);
    }

    /// <summary>Empties the buffer and gives up its array: an idle connection holds none.</summary>
    public void Clear()
    {
        Replace([]);
        Length = 0;
    }

    public void Advance(int count)
    {
        if (count > _maxBodyBytes - (Length - _bodyStart))
        {
            throw new TransportException(
                TransportFailure.TooLarge, $"The message is larger than the limit of {_maxBodyBytes} bytes.");
        }

        Length += count;
    }

    public Memory<byte> GetMemory(int sizeHint = 0)
    {
        Reserve(Math.Max(sizeHint, 1));
        return _array.AsMemory(Length);
    }

    public Span<byte> GetSpan(int sizeHint = 0) => GetMemory(sizeHint).Span;

    private static ArrayPool<byte>? PoolFor(int bytes) =>
        bytes <= SharedBytes ? ArrayPool<byte>.Shared : bytes <= PooledBytes ? LargePool : null;

    private void Reserve(int bytes)
    {
        if (_array.Length - Length < bytes)
        {
            // A pool rounds up to a power of two. Beyond the pools growth is geometric too, but a lone row gets its size.
            var needed = Math.Max(checked(Length + bytes), InitialBytes);
            var larger = PoolFor(needed)?.Rent(needed)
                ?? GC.AllocateUninitializedArray<byte>(checked(needed + Math.Max(Length / 2, SharedBytes)));
            Written.CopyTo(larger);
            Replace(larger);
        }
    }

    private void Replace(byte[] array)
    {
        if (_array.Length > 0)
        {
            PoolFor(_array.Length)?.Return(_array);
        }

        _array = array;
    }
}
