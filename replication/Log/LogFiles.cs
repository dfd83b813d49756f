using Microsoft.Win32.SafeHandles;

namespace ClusterDb.Replication.Log;

/// <summary>
/// The log's segment files. They only grow: an entry is replaced by writing another of the same index, which voids it and
/// all after it. Not thread-safe, except for <see cref="Read"/>.
/// </summary>
internal sealed class LogFiles : IDisposable
{
    private readonly string _folder;
    private readonly long _segmentBytes;
    private readonly bool _syncs;
    private readonly SyncMark _mark;
    private readonly List<Segment> _segments;
    private readonly byte[] _batchHeader = new byte[Segment.BatchHeaderBytes];
    private readonly List<ReadOnlyMemory<byte>> _parts = [];
    private SafeFileHandle? _file;

    /// <exception cref="InvalidDataException">The log is damaged.</exception>
    public LogFiles(
        string folder, long firstSegment, long segmentBytes, Action<LogEntry, EntryPlace> found, ReplicaFaults faults = default)
    {
        (_folder, _segmentBytes, _syncs) = (folder, segmentBytes, !faults.HasFlag(ReplicaFaults.AcknowledgeBeforeSync));
        _mark = Directory.Exists(folder) ? new SyncMark(folder) : throw new InvalidDataException($"{folder} is missing.");
        try
        {
            _segments = LogRecovery.Read(folder, firstSegment, _mark, found);
            DeleteBefore(firstSegment);
            ResumeWriting();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public IReadOnlyList<Segment> Segments => _segments;

    private Segment Current => _segments[^1];

    /// <summary>Makes an empty log whose first segment has the number 1.</summary>
    public static void Create(string folder)
    {
        Durable.DeleteFolder(folder);
        Durable.CreateFolder(folder);
        Segment.Create(folder, 1, previousLength: 0);
    }

    /// <summary>Reads entries that lie in one segment, in rising order of offset.</summary>
    /// <exception cref="InvalidDataException">An entry is not as it was written.</exception>
    /// <exception cref="FileNotFoundException">The segment is gone.</exception>
    public static List<LogEntry> Read(IReadOnlyList<(EntryPlace Place, int Length)> places)
    {
        var (segment, start) = places[0].Place;
        var bytes = new byte[places[^1].Place.Offset + places[^1].Length - start];
        using var file = File.OpenHandle(segment.Path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        RandomAccess.Read(file, bytes, start);
        try
        {
            return [.. places.Select(
                each => LogEntry.ParseAll(bytes.AsMemory((int)(each.Place.Offset - start), each.Length))[0])];
        }
        catch (InvalidDataException error)
        {
            throw new InvalidDataException($"{segment.Path} is damaged after byte {start}.", error);
        }
    }

    /// <summary>Writes a batch with one sync, and returns the place of its first entry. The others follow it closely.</summary>
    public EntryPlace Write(List<LogEntry> batch)
    {
        if (Current.Length >= _segmentBytes)
        {
            StartSegment();
        }

        var segment = Current;
        var length = batch.Sum(entry => entry.Bytes.Length);
        segment.WriteBatchHeader(_batchHeader, segment.Length, length);
        _parts.Add(_batchHeader);
        _parts.AddRange(batch.Select(entry => entry.Bytes));
        RandomAccess.Write(_file!, _parts, segment.Length);
        _parts.Clear();
        if (_syncs)
        {
            Durable.Sync(_file!, segment.Path);
        }

        var place = new EntryPlace(segment, segment.Length + Segment.BatchHeaderBytes);
        segment.Length = place.Offset + length;
        segment.HighestIndex = Math.Max(segment.HighestIndex, batch.Max(entry => entry.Index));
        if (_syncs)
        {
            _mark.MoveTo(segment);
        }

        return place;
    }

    public void SyncTheMark() => _mark.Sync();

    /// <summary>Goes on in a new segment, and returns its number.</summary>
    public long StartSegment()
    {
        _segments.Add(Segment.Create(_folder, Current.Number + 1, Current.Length));
        OpenCurrent();
        Durable.Reserve(_file!, Current.Path, _segmentBytes);
        _mark.MoveTo(Current);
        return Current.Number;
    }

    /// <summary>Forgets the older segments. <see cref="DeleteBefore"/> then removes their files.</summary>
    public void ForgetBefore(long number) => _segments.RemoveAll(segment => segment.Number < number);

    /// <summary>Safe beside writing, and slow enough on some file systems to be kept out of the writer's way.</summary>
    public void DeleteBefore(long number)
    {
        foreach (var old in Segment.NumbersIn(_folder).Where(found => found < number))
        {
            File.Delete(Segment.PathOf(_folder, old));
        }
    }

    public void Dispose()
    {
        _file?.Dispose();
        _mark.Dispose();
    }

    /// <summary>
    /// Drops a torn tail. What lies between the mark and that tail is written again: it may be only in the page cache, and
    /// after a failed sync the system takes such pages for clean.
    /// </summary>
    private void ResumeWriting()
    {
        var file = OpenCurrent();
        var trusted = _mark.Segment == Current.Number ? _mark.Offset : Segment.HeaderBytes;
        var doubtful = new byte[Current.Length - trusted];
        RandomAccess.Read(file, doubtful, trusted);
        RandomAccess.Write(file, doubtful, trusted);
        RandomAccess.SetLength(file, Current.Length);
        Durable.Sync(file, Current.Path);
        Durable.Reserve(file, Current.Path, _segmentBytes);
        _mark.MoveTo(Current);
        _mark.Sync();
        Durable.SyncFolder(_folder);
    }

    private SafeFileHandle OpenCurrent()
    {
        _file?.Dispose();
        return _file = File.OpenHandle(Current.Path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite | FileShare.Delete);
    }
}
