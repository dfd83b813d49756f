using System.Buffers.Binary;
using ClusterDb.Replication.Files;

namespace ClusterDb.Replication.Identity;

/// <summary>Raft's current term and vote. Each is on disk before anyone can see it. Writers take turns.</summary>
internal sealed class VoteRecord : IDisposable
{
    private readonly TwinRecord _record;
    private long _term;

    /// <exception cref="InvalidDataException">The record is missing or damaged: this node may have voted.</exception>
    public VoteRecord(string path)
    {
        _record = TwinRecord.Open(path, out var value);
        try
        {
            // Saving again mends a damaged twin, and settles a write that a crash left in the page cache.
            Save(
                BinaryPrimitives.ReadInt64LittleEndian(value ?? throw new InvalidDataException($"{path} is missing or damaged.")),
                new Guid(value.AsSpan(8, 16)));
        }
        catch
        {
            _record.Dispose();
            throw;
        }
    }

    public long Term => Volatile.Read(ref _term);

    /// <summary>The incarnation that has this term's vote, or zero.</summary>
    public Guid VotedFor { get; private set; }

    public static void Create(string path, long term)
    {
        using var record = TwinRecord.Open(path, out _);
        Write(record, term, Guid.Empty);
    }

    public void Save(long term, Guid votedFor)
    {
        Write(_record, term, votedFor);
        VotedFor = votedFor;
        Volatile.Write(ref _term, term);
    }

    public void Dispose() => _record.Dispose();

    private static void Write(TwinRecord record, long term, Guid votedFor)
    {
        Span<byte> value = stackalloc byte[24];
        BinaryPrimitives.WriteInt64LittleEndian(value, term);
        votedFor.TryWriteBytes(value[8..]);
        record.Write(value);
        record.Sync();
    }
}
