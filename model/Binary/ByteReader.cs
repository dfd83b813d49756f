using System.Diagnostics.CodeAnalysis;

namespace ClusterDb.Model.Binary;

/// <summary>Reads what <see cref="ByteWriter"/> wrote. Bad input throws <see cref="MalformedDataException"/>.</summary>
internal ref struct ByteReader(ReadOnlySpan<byte> bytes)
{
    public ReadOnlySpan<byte> Rest { get; private set; } = bytes;

    public readonly bool AtEnd => Rest.IsEmpty;

    public byte ReadByte() => ReadRaw(1)[0];

    public ReadOnlySpan<byte> ReadRaw(int count)
    {
        var rest = Rest;
        if ((uint)count > (uint)rest.Length)
        {
            Fail("The data ends too early.");
        }

        Rest = rest[count..];
        return rest[..count];
    }

    public ulong ReadVarint()
    {
        var first = ReadByte();
        return first < 0x80 ? first : ReadLongVarint(first);
    }

    public long ReadNumber(long max = long.MaxValue)
    {
        var value = ReadVarint();
        if (value > (ulong)max)
        {
            Fail("A number is out of range.");
        }

        return (long)value;
    }

    public int ReadCount(int max = int.MaxValue) => (int)ReadNumber(max);

    public ReadOnlySpan<byte> ReadSized() => ReadRaw(ReadCount());

    public readonly void ExpectEnd()
    {
        if (!AtEnd)
        {
            Fail("There are bytes after the end of the data.");
        }
    }

    [DoesNotReturn]
    private static void Fail(string message) => throw new MalformedDataException(message);

    private ulong ReadLongVarint(byte first)
    {
        var value = first & 0x7FUL;
        for (var shift = 7; ; shift += 7)
        {
            var next = ReadByte();

            // One spelling for each number, so that equal rows have equal bytes.
            if (next == 0 || (shift == 63 && next > 1))
            {
                Fail("A number is badly encoded.");
            }

            value |= (next & 0x7FUL) << shift;
            if (next < 0x80)
            {
                return value;
            }
        }
    }
}
