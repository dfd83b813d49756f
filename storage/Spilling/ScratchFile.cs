using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace ClusterDb.Storage.Spilling;

/// <summary>
/// Bytes that can be read and written anywhere, through a cache in which page <c>n</c> has the slot <c>n</c> modulo the number
/// of slots. So the disk is used only once they outgrow the cache. The cache is native memory, to be rid of it at once after a
/// large commit; callers only ever get copies.
/// </summary>
internal sealed unsafe class ScratchFile : IDisposable
{
    private const int MaxPageBytes = 4096;
    private const int KeptBytes = 512 * 1024;

    private readonly PageFile _disk;
    private readonly int _pageShift;
    private readonly Slot[] _slots;
    private byte* _cache;

    /// <param name="path">Where the file goes, should it be needed.</param>
    /// <param name="cacheBytes">A power of two.</param>
    public ScratchFile(string path, int cacheBytes)
    {
        _disk = new PageFile(path);
        _pageShift = BitOperations.Log2((uint)Math.Min(MaxPageBytes, cacheBytes / 2));
        _slots = new Slot[cacheBytes >> _pageShift];
    }

    public long Length { get; private set; }

    /// <summary>Adds zeros at the end, and returns where they start.</summary>
    public long Reserve(long count) => (Length += count) - count;

    public long Append(ReadOnlySpan<byte> bytes)
    {
        var offset = Reserve(bytes.Length);
        Write(offset, bytes);
        return offset;
    }

    public long AppendValue<T>(in T value) where T : unmanaged
    {
        var offset = Reserve(sizeof(T));
        WriteValue(offset, value);
        return offset;
    }

    public void WriteValue<T>(long offset, in T value) where T : unmanaged
    {
        if (!MemoryMarshal.TryWrite(At(offset, writes: true), value))
        {
            Write(offset, MemoryMarshal.AsBytes(new ReadOnlySpan<T>(in value)));
        }
    }

    public T ReadValue<T>(long offset) where T : unmanaged
    {
        if (!MemoryMarshal.TryRead(At(offset, writes: false), out T value))
        {
            Read(offset, MemoryMarshal.AsBytes(new Span<T>(ref value)));
        }

        return value;
    }

    public void Write(long offset, ReadOnlySpan<byte> bytes)
    {
        for (int count; !bytes.IsEmpty; offset += count, bytes = bytes[count..])
        {
            var target = At(offset, writes: true);
            bytes[..(count = Math.Min(bytes.Length, target.Length))].CopyTo(target);
        }
    }

    public void Read(long offset, Span<byte> target)
    {
        for (int count; !target.IsEmpty; offset += count, target = target[count..])
        {
            var source = At(offset, writes: false);
            source[..(count = Math.Min(source.Length, target.Length))].CopyTo(target);
        }
    }

    /// <summary>The target may be this same file, if the two ranges do not overlap.</summary>
    [SkipLocalsInit]
    public void CopyTo(long offset, long length, ScratchFile target, long targetOffset)
    {
        Span<byte> buffer = stackalloc byte[MaxPageBytes];
        for (long done = 0; done < length; done += buffer.Length)
        {
            var piece = buffer[..(int)Math.Min(buffer.Length, length - done)];
            Read(offset + done, piece);
            target.Write(targetOffset + done, piece);
        }
    }

    public void Clear()
    {
        if (Length > KeptBytes)
        {
            Dispose();
        }
        else if (_slots[0].IsUsed && Length <= 1 << _pageShift)
        {
            // Nearly every commit ends here. Its one page stays loaded.
            new Span<byte>(_cache, (int)Length).Clear();
            Length = 0;
        }
        else if (Length > 0)
        {
            _slots.AsSpan(0, Math.Min(_slots.Length, (int)(Length >> _pageShift) + 1)).Clear();
            _disk.Dispose();
            Length = 0;
        }
    }

    /// <summary>Gives back the memory and the disk space. It can be used again, and is then empty.</summary>
    public void Dispose()
    {
        _disk.Dispose();
        Array.Clear(_slots);
        NativeMemory.Free(_cache);
        _cache = null;
        Length = 0;
    }

    /// <summary>From an offset to the end of its page.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<byte> At(long offset, bool writes)
    {
        var (page, start) = ((int)(offset >> _pageShift), (int)offset & ((1 << _pageShift) - 1));
        var place = page & (_slots.Length - 1);
        ref var slot = ref _slots[place];
        if (!slot.IsUsed || slot.Page != page)
        {
            Load(page, place);
        }

        slot.IsDirty |= writes;
        return new Span<byte>(_cache + (place << _pageShift) + start, (1 << _pageShift) - start);
    }

    private void Load(int page, int place)
    {
        if (_cache is null)
        {
            _cache = (byte*)NativeMemory.Alloc((nuint)_slots.Length << _pageShift);
        }

        var bytes = new Span<byte>(_cache + (place << _pageShift), 1 << _pageShift);
        if (_slots[place].IsDirty)
        {
            _disk.Write(_slots[place].Page, bytes);
        }

        _disk.Read(page, bytes);
        _slots[place] = new Slot { Page = page, IsUsed = true };
    }

    private struct Slot
    {
        public int Page;
        public bool IsUsed;
        public bool IsDirty;
    }
}
