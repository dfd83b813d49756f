using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace ClusterDb.Model.Binary;

/// <summary>A growing buffer for keys, rows and commands. Clear and reuse it to encode without allocating.</summary>
internal sealed class ByteWriter(int capacity = 64) : IBufferWriter<byte>
{
    private const int MaxVarintBytes = 10;

    private byte[] _buffer = new byte[capacity];

    public int Length { get; private set; }

    public Span<byte> Span => _buffer.AsSpan(0, Length);

    /// <summary>What is written. Later writes leave it intact, until <see cref="Clear"/>.</summary>
    public ReadOnlyMemory<byte> Memory => _buffer.AsMemory(0, Length);

    /// <summary>The array that holds what is written, until it has to grow.</summary>
    public byte[] Buffer => _buffer;

    /// <summary>Empties the buffer, and lets go of it if something large made it grow past the given size.</summary>
    public void Clear(int keepBytes = 1024 * 1024)
    {
        Length = 0;
        if (_buffer.Length > keepBytes)
        {
            _buffer = [];
        }
    }

    /// <summary>Takes back what was written after the first <paramref name="length"/> bytes.</summary>
    public void Truncate(int length) => Length = length;

    public byte[] ToArray() => Span.ToArray();

    /// <summary>Hands over what is written, and empties the buffer. One past the given size is handed over uncopied.</summary>
    public ReadOnlyMemory<byte> Take(int keepBytes)
    {
        var taken = _buffer.Length > keepBytes ? Memory : ToArray();
        Clear(keepBytes);
        return taken;
    }

    /// <summary>Adds <paramref name="count"/> bytes for the caller to fill.</summary>
    public Span<byte> Append(int count)
    {
        Reserve(count);
        var span = _buffer.AsSpan(Length, count);
        Length += count;
        return span;
    }

    public void WriteByte(byte value)
    {
        Reserve(1);
        _buffer[Length++] = value;
    }

    public void WriteRaw(ReadOnlySpan<byte> bytes) => bytes.CopyTo(Append(bytes.Length));

    public void WriteVarint(ulong value)
    {
        Reserve(MaxVarintBytes);
        var (buffer, at) = (_buffer, Length);
        for (; value >= 0x80; value >>= 7)
        {
            buffer[at++] = (byte)(value | 0x80);
        }

        buffer[at] = (byte)value;
        Length = at + 1;
    }

    /// <summary>Writes a length, a count or a version: a number that is never negative.</summary>
    public void WriteNumber(long value) => WriteVarint((ulong)value);

    /// <summary>Writes bytes behind their length.</summary>
    public void WriteSized(ReadOnlySpan<byte> bytes)
    {
        WriteNumber(bytes.Length);
        WriteRaw(bytes);
    }

    /// <summary>Starts bytes whose length is not known yet. Pass the result to <see cref="EndSized"/> after them.</summary>
    public int BeginSized()
    {
        WriteByte(0);
        return Length;
    }

    /// <summary>Puts the length in front of the bytes, and moves them if it takes more than one byte.</summary>
    public void EndSized(int start)
    {
        var length = Length - start;
        if (length < 0x80)
        {
            _buffer[start - 1] = (byte)length;
            return;
        }

        var more = BitOperations.Log2((uint)length) / 7;
        Reserve(more + MaxVarintBytes);
        _buffer.AsSpan(start, length).CopyTo(_buffer.AsSpan(start + more));
        Length = start - 1;
        WriteNumber(length);
        Length += length;
    }

    public void Advance(int count) => Length += count;

    public Memory<byte> GetMemory(int sizeHint = 0)
    {
        Reserve(Math.Max(sizeHint, 1));
        return _buffer.AsMemory(Length);
    }

    public Span<byte> GetSpan(int sizeHint = 0) => GetMemory(sizeHint).Span;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Reserve(int count)
    {
        if (count > _buffer.Length - Length)
        {
            Grow(count);
        }
    }

    private void Grow(int count)
    {
        var doubled = (int)Math.Min(2L * _buffer.Length, Array.MaxLength);
        var larger = GC.AllocateUninitializedArray<byte>(Math.Max(checked(Length + count), doubled));
        Span.CopyTo(larger);
        _buffer = larger;
    }
}
