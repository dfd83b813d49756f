using System.Runtime.InteropServices;

namespace ClusterDb.Storage.Queries.Buffers;

/// <summary>
/// Records of a key and a value that a query has no room for. A small one never reaches the disk. Trouble with the disk fails the
/// query and not the node, and it stops well before the disk is too full to take commits.
/// </summary>
internal sealed class SpillFile(string folder, long minFreeBytes) : IDisposable
{
    public const int CacheBytes = 512 * 1024;

    private const int HeadBytes = 2 * sizeof(int);
    private const long BytesBetweenChecks = 8 * 1024 * 1024;

    private readonly ScratchFile _file = new(Path.Combine(folder, $"scratch-query-{Guid.NewGuid():N}"), CacheBytes);
    private long _nextCheck = CacheBytes;

    public long Length => _file.Length;

    public void Append(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        try
        {
            if (Length + value.Length >= _nextCheck)
            {
                CheckRoom();
            }

            _file.AppendValue((key.Length, value.Length));
            _file.Append(key);
            _file.Append(value);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw Failed(error);
        }
    }

    public void Dispose() => _file.Dispose();

    private static ClusterDbException Failed(Exception error) => new(
        Durable.IsDiskFull(error)
            ? ErrorCode.DiskFull
            : ErrorCode.Unavailable, $"A query's temporary file failed. {error.Message}", error);

    private void CheckRoom()
    {
        var disk = new DiskSpace(folder, minFreeBytes);
        _nextCheck = disk.FreeBytes >= disk.WatermarkBytes + (disk.WatermarkBytes / 2) + BytesBetweenChecks
            ? Length + BytesBetweenChecks
            : throw new ClusterDbException(
                ErrorCode.DiskFull, "The node has too little free disk space for this query's temporary file. Narrow the query.");
    }

    /// <summary>Reads the records between two offsets. A value is read only when it is asked for.</summary>
    internal sealed class Reader(SpillFile file, long start = 0, long end = 0)
    {
        private readonly ByteWriter _key = new();
        private long _next = start;
        private long _end = end;
        private int _valueLength;

        public ReadOnlySpan<byte> Key => _key.Span;

        public bool HasValue => _valueLength > 0;

        public void Restart(long from, long to) => (_next, _end) = (from, to);

        public bool MoveNext()
        {
            if (_next >= _end)
            {
                return false;
            }

            Span<int> head = stackalloc int[2];
            Read(_next, MemoryMarshal.AsBytes(head));
            _key.Clear();
            Read(_next + HeadBytes, _key.Append(head[0]));
            (_next, _valueLength) = (_next + HeadBytes + head[0] + head[1], head[1]);
            return true;
        }

        /// <summary>Replaces what a writer holds by the value.</summary>
        public ReadOnlySpan<byte> ReadValue(ByteWriter value)
        {
            value.Clear();
            Read(_next - _valueLength, value.Append(_valueLength));
            return value.Span;
        }

        // Reading may have to write a cached page out first.
        private void Read(long offset, Span<byte> target)
        {
            try
            {
                file._file.Read(offset, target);
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                throw Failed(error);
            }
        }
    }
}
