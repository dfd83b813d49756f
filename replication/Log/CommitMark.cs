using System.Buffers.Binary;
using ClusterDb.Replication.Files;

namespace ClusterDb.Replication.Log;

/// <summary>
/// How far the log is known to be committed, so that a restarted node knows which entries no leader may replace. It is written
/// before entries are applied, and so before any is acknowledged, but synced only now and then: it may lag, never lead.
/// </summary>
internal sealed class CommitMark : IDisposable
{
    private readonly TwinRecord _record;
    private int _unsynced;

    public CommitMark(string logFolder, RaftLog log)
    {
        _record = TwinRecord.Open(Path.Combine(logFolder, "committed"), out var value);
        var index = value is null ? 0 : BinaryPrimitives.ReadInt64LittleEndian(value);

        // Files that were copied one by one may have a mark that is newer than the log.
        Found = value is not null && log.TermAt(index) == BinaryPrimitives.ReadInt64LittleEndian(value.AsSpan(8)) ? index : 0;
    }

    /// <summary>The index that an earlier run left, or 0.</summary>
    public long Found { get; }

    /// <summary>Called by one thread, with an entry that is committed and synced.</summary>
    public void MoveTo(LogEntry entry)
    {
        Span<byte> value = stackalloc byte[16];
        BinaryPrimitives.WriteInt64LittleEndian(value, entry.Index);
        BinaryPrimitives.WriteInt64LittleEndian(value[8..], entry.Term);
        _record.Write(value);
        Volatile.Write(ref _unsynced, 1);
    }

    /// <summary>Safe beside <see cref="MoveTo"/>.</summary>
    public void Sync()
    {
        if (Interlocked.Exchange(ref _unsynced, 0) == 1)
        {
            _record.Sync();
        }
    }

    public void Dispose() => _record.Dispose();
}
