using System.Buffers.Binary;
using ClusterDb.Replication.Files;

namespace ClusterDb.Replication.Log;

/// <summary>
/// How far the log is known to have been synced, kept apart from the log. Whatever is missing or unreadable before the
/// mark was once acknowledged, so it is damage and not a torn write. The mark is written after each sync of the log but
/// is itself synced only now and then; after a power loss it may lag, never lead.
/// </summary>
internal sealed class SyncMark : IDisposable
{
    private readonly TwinRecord _record;
    private bool _unsynced;

    public SyncMark(string logFolder)
    {
        _record = TwinRecord.Open(Path.Combine(logFolder, "synced"), out var value);
        if (value is not null)
        {
            Segment = BinaryPrimitives.ReadInt64LittleEndian(value);
            Offset = BinaryPrimitives.ReadInt64LittleEndian(value.AsSpan(8));
        }
    }

    public long Segment { get; private set; }

    public long Offset { get; private set; }

    public void MoveTo(Segment segment)
    {
        (Segment, Offset) = (segment.Number, segment.Length);
        Span<byte> value = stackalloc byte[16];
        BinaryPrimitives.WriteInt64LittleEndian(value, Segment);
        BinaryPrimitives.WriteInt64LittleEndian(value[8..], Offset);
        _record.Write(value);
        _unsynced = true;
    }

    public void Sync()
    {
        if (_unsynced)
        {
            _record.Sync();
            _unsynced = false;
        }
    }

    public void Dispose() => _record.Dispose();
}
