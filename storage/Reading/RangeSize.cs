namespace ClusterDb.Storage.Reading;

/// <summary>How much a range of a table or an index holds.</summary>
/// <param name="Count">Its rows or entries.</param>
/// <param name="Bytes">Their keys and values, uncompressed.</param>
/// <param name="IsExact">Whether all were counted. If not, the figures may be off by a small factor.</param>
internal readonly record struct RangeSize(long Count, long Bytes, bool IsExact)
{
    // What RocksDB and a RowRecord add to a key and its value.
    private const int MemoryOverhead = 18;
    private const int FileOverhead = 8;

    // Files are measured in whole blocks, so a shorter range says little of how well the data compresses.
    private const int LeastTellingBytes = 12 * 1024;
    private const double UsualCompression = 0.5;
    private const long MaxSampleBytes = 32 * 1024 * 1024;

    /// <summary>Counts the first keys, and scales the size that RocksDB reckons for the rest by what those took.</summary>
    public static RangeSize Measure(Snapshot snapshot, RocksDatabase db, int id, KeyRange range, int maxKeys)
    {
        long seen = 0, seenBytes = 0, count = 0, bytes = 0;
        using var walk = snapshot.Walk(id, range, descending: false, fillCache: false);
        while (walk.MoveNext())
        {
            if (seen == maxKeys || seenBytes >= MaxSampleBytes)
            {
                var (sample, rest) = (StoreKeys.Rows(id, range.From.Span, walk.Key), StoreKeys.Rows(id, walk.Key, range.To.Span));
                var each = count > 0 ? (double)bytes / count : (double)seenBytes / seen;
                var more = Math.Max(1, Extrapolate(db, sample, rest, seen, each));
                return new(count + (long)more, bytes + (long)(more * each), IsExact: false);
            }

            var exists = walk.TryRead(out _, out var value);
            var size = walk.Key.Length + value.Length;
            (seen, seenBytes) = (seen + 1, seenBytes + size);
            (count, bytes) = exists ? (count + 1, bytes + size) : (count, bytes);
        }

        return new(count, bytes, IsExact: true);
    }

    private static double Extrapolate(RocksDatabase db, RowRange sample, RowRange rest, long sampleKeys, double each)
    {
        var (inMemory, inFile) = (each + MemoryOverhead, (each + FileOverhead) * UsualCompression);
        var heldBytes = db.ApproximateBytes(Family.Rows, sample.From, sample.To, inMemory: true);
        var filedBytes = db.ApproximateBytes(Family.Rows, sample.From, sample.To, inMemory: false);
        var filedKeys = sampleKeys - (heldBytes / inMemory);
        if (filedBytes == 0)
        {
            // RocksDB prices each key at the memtable's average, which wide rows raise far above an index entry.
            inMemory = Math.Max(inMemory, (double)heldBytes / sampleKeys);
        }
        else if (filedBytes >= LeastTellingBytes && filedKeys >= sampleKeys / 2.0)
        {
            inFile = filedBytes / filedKeys;
        }

        return (db.ApproximateBytes(Family.Rows, rest.From, rest.To, inMemory: true) / inMemory)
            + (db.ApproximateBytes(Family.Rows, rest.From, rest.To, inMemory: false) / inFile);
    }
}
