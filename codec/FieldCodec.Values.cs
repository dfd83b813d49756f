using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace ClusterDb.Codec;

// Fields of one value. Arguments are nullable so that the field list of a class can pass message?.Property.
internal ref partial struct FieldCodec
{
    public byte Byte(byte? value) => Next() ? _reader.ReadByte() : (byte)Put(value ?? 0);

    public int Int32(int? value) => Next() ? _reader.ReadInt32() : (int)Put(value ?? 0);

    public uint UInt32(uint? value) => Next() ? _reader.ReadUInt32() : (uint)Put(value ?? 0);

    public long Int64(long? value) => Next() ? _reader.ReadInt64() : Put(value ?? 0);

    public ulong UInt64(ulong? value)
    {
        if (_mode == Mode.Write)
        {
            _writer.Write(value ?? 0);
        }

        return Next() ? _reader.ReadUInt64() : value ?? 0;
    }

    public bool Boolean(bool? value)
    {
        if (_mode == Mode.Write)
        {
            _writer.Write(value ?? false);
        }

        return Next() ? _reader.ReadBoolean() : value ?? false;
    }

    public string Text(string? value)
    {
        if (_mode == Mode.Write)
        {
            _writer.Write(value);
        }

        return Next() ? ReadText() : value ?? "";
    }

    /// <summary>Bytes that are copied out of the input.</summary>
    public ReadOnlyMemory<byte> Bytes(ReadOnlyMemory<byte>? value) => Next() ? ReadCopy() : Put(value ?? default);

    /// <summary>Bytes that point into the input, which must then never be reused.</summary>
    public ReadOnlyMemory<byte> SharedBytes(ReadOnlyMemory<byte>? value) => Next() ? ReadShared() : Put(value ?? default);

    public Guid Guid(Guid? value)
    {
        var bytes = SharedBytes(value.GetValueOrDefault().ToByteArray()).Span;
        return bytes.Length == 16 || _isBare ? new(bytes) : throw new InvalidDataException("An id has 16 bytes.");
    }

    /// <summary>A value that has a binary encoding of its own, and travels as bytes.</summary>
    public T Packed<T>(T? value, Func<T, ReadOnlyMemory<byte>> pack, Func<ReadOnlyMemory<byte>, T> unpack)
    {
        var bytes = Bytes(_mode == Mode.Write ? pack(value!) : default);
        return IsReading ? unpack(bytes) : value!;
    }

    /// <summary>Moves to the next field, and returns whether to read it.</summary>
    private bool Next()
    {
        _position++;
        return IsReading;
    }

    // MessagePack gives an integer its shortest form, whatever its type.
    private long Put(long value)
    {
        if (_mode == Mode.Write)
        {
            _writer.Write(value);
        }

        return value;
    }

    private ReadOnlyMemory<byte> Put(ReadOnlyMemory<byte> value)
    {
        if (_mode == Mode.Write)
        {
            _writer.Write(value.Span);
        }

        return value;
    }

    private string ReadText()
    {
        if (_isBare)
        {
            return _reader.ReadString() ?? "";
        }

        var text = _reader.ReadStringSequence() ?? throw new InvalidDataException("A string is missing.");
        var bytes = text.IsSingleSegment ? text.FirstSpan : text.ToArray();
        return Utf8.IsValid(bytes)
            ? Encoding.UTF8.GetString(bytes)
            : throw new InvalidDataException("A string is not valid UTF-8.");
    }

    private byte[] ReadCopy() => ReadBytes().ToArray();

    private ReadOnlyMemory<byte> ReadShared() =>
        ReadBytes() is var bytes && bytes.IsSingleSegment ? bytes.First : bytes.ToArray();

    private ReadOnlySequence<byte> ReadBytes() =>
        _reader.ReadBytes() ?? (_isBare ? ReadOnlySequence<byte>.Empty : throw new InvalidDataException("Bytes are missing."));
}
