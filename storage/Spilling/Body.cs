namespace ClusterDb.Storage.Spilling;

/// <summary>
/// A command's body: in memory, or if it is long in a scratch file. What is read from a file passes through
/// <see cref="Scratch.Load"/>, so read one body at a time, and copy what must outlast the next operation.
/// </summary>
internal readonly struct Body
{
    private const int LeadBytes = 64 * 1024;

    private readonly ReadOnlyMemory<byte> _memory;
    private readonly Scratch? _scratch;
    private readonly ScratchFile? _file;
    private readonly long _start;

    public Body(ReadOnlyMemory<byte> memory) => (_memory, Length) = (memory, memory.Length);

    private Body(Scratch scratch, ScratchFile file, long start, long length) =>
        (_scratch, _file, _start, Length) = (scratch, file, start, length);

    /// <summary>Reads something off the front of some bytes, keeps no part of them, and leaves the rest.</summary>
    public delegate T LeadReader<T>(ref ReadOnlyMemory<byte> bytes);

    public long Length { get; }

    /// <summary>The whole of it at once, for a body that is known to be short, or is a single value.</summary>
    public ReadOnlyMemory<byte> Memory => _file is null ? _memory : _scratch!.Load(_file, _start, checked((int)Length));

    public static implicit operator Body(ReadOnlyMemory<byte> memory) => new(memory);

    /// <summary>All that a file holds. It lasts until the file is cleared.</summary>
    public static Body Of(Scratch scratch, ScratchFile file)
    {
        if (file.Length > scratch.WholeBodyBytes)
        {
            return new(scratch, file, 0, file.Length);
        }

        var whole = GC.AllocateUninitializedArray<byte>((int)file.Length);
        file.Read(0, whole);
        return new(whole);
    }

    /// <summary>Takes off what a prepare or an import has in front of its operations.</summary>
    public static T TakeLead<T>(ref Body body, LeadReader<T> read)
    {
        for (var length = Math.Min(body.Length, LeadBytes); ; length = Math.Min(body.Length, 16 * length))
        {
            try
            {
                var rest = body.Slice(0, length).Memory;
                var lead = read(ref rest);
                body = body.Slice(length - rest.Length, body.Length - length + rest.Length);
                return lead;
            }
            catch (MalformedDataException) when (length < body.Length)
            {
                // It may only have been cut short.
            }
        }
    }

    public Body Slice(long start, long length) =>
        _file is null ? new(_memory.Slice((int)start, (int)length)) : new(_scratch!, _file, _start + start, length);

    public OperationReader Read() => _file is null ? new(_memory.Span) : new([], new BodyPieces(this, _scratch!.PieceBytes));
}
