namespace ClusterDb.Replication.Log;

/// <summary>Where an entry lies on disk.</summary>
internal readonly record struct EntryPlace(Segment Segment, long Offset);

/// <summary>Reads the log's files at start, and tells a torn last batch from damage.</summary>
internal static class LogRecovery
{
    /// <summary>Hands over every intact entry in the order written, and returns the segments. It changes no file.</summary>
    /// <exception cref="InvalidDataException">Something that had been synced is missing or unreadable.</exception>
    public static List<Segment> Read(string folder, long firstSegment, SyncMark mark, Action<LogEntry, EntryPlace> found)
    {
        var last = Math.Max(Math.Max(firstSegment, mark.Segment), Segment.NumbersIn(folder).LastOrDefault());
        var segments = new List<Segment>();
        for (var number = firstSegment; number <= last; number++)
        {
            var path = Segment.PathOf(folder, number);
            var content = File.Exists(path) ? File.ReadAllBytes(path) : throw new InvalidDataException($"{path} is missing.");
            var segment = Segment.FromHeader(folder, number, content, out var previousLength);
            if (segments.Count > 0 && segments[^1].Length != previousLength)
            {
                throw Damaged(segments[^1]);
            }

            ReadBatches(segment, content, found);
            if ((number == mark.Segment && segment.Length < mark.Offset) || HasLaterBatch(segment, content))
            {
                throw Damaged(segment);
            }

            segments.Add(segment);
        }

        return segments;
    }

    private static void ReadBatches(Segment segment, byte[] content, Action<LogEntry, EntryPlace> found)
    {
        while (TryReadBatch(segment, content) is { } entries)
        {
            segment.Length += Segment.BatchHeaderBytes;
            foreach (var entry in entries)
            {
                found(entry, new EntryPlace(segment, segment.Length));
                segment.Length += entry.Bytes.Length;
                segment.HighestIndex = Math.Max(segment.HighestIndex, entry.Index);
            }
        }
    }

    private static List<LogEntry>? TryReadBatch(Segment segment, byte[] content)
    {
        var start = (int)segment.Length + Segment.BatchHeaderBytes;
        var length = segment.BatchLengthAt(content, (int)segment.Length);
        try
        {
            return length > 0 && length <= content.Length - start ? LogEntry.ParseAll(content.AsMemory(start, length)) : null;
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    /// <summary>
    /// A batch is written only after the one before is synced, so a later batch proves the unreadable one whole.
    /// </summary>
    private static bool HasLaterBatch(Segment segment, ReadOnlySpan<byte> content)
    {
        var end = content.LastIndexOfAnyExcept((byte)0);
        for (var offset = (int)segment.Length + 1; offset <= end; offset++)
        {
            if (segment.BatchLengthAt(content, offset) > 0)
            {
                return true;
            }
        }

        return false;
    }

    private static InvalidDataException Damaged(Segment segment) =>
        new($"{segment.Path} is damaged or cut short at byte {segment.Length}.");
}
