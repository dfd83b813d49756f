using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace ClusterDb.Protocol.Commands;

/// <summary>Names one attempt to commit. However often it is sent, it is decided once. Any 128 bits will do.</summary>
internal readonly record struct CommitId(UInt128 Value)
{
    public const int Size = 16;

    /// <summary>Named ids lie from here up, so that they do not come between those that rise with time.</summary>
    public static readonly UInt128 FirstNamed = UInt128.One << 127;

    private static long _counter = BitConverter.ToInt64(RandomNumberGenerator.GetBytes(sizeof(long)));

    /// <summary>
    /// The time, then a counter with a random start. The counter makes it unique. The time only puts new ids next to
    /// each other in storage, which makes them cheap to insert and to look for.
    /// </summary>
    public static CommitId New() => new(new UInt128((ulong)DateTime.UtcNow.Ticks, (ulong)Interlocked.Increment(ref _counter)));

    /// <summary>The id under which something that a caller has named is remembered for as long as history is kept.</summary>
    public static CommitId Named(string sort, string name) =>
        new(BinaryPrimitives.ReadUInt128BigEndian(SHA256.HashData(Encoding.UTF8.GetBytes($"{sort}:{name}"))) | FirstNamed);

    public static CommitId Read(ref ByteReader reader) => new(BinaryPrimitives.ReadUInt128BigEndian(reader.ReadRaw(Size)));

    public void Write(Span<byte> target) => BinaryPrimitives.WriteUInt128BigEndian(target, Value);
}
