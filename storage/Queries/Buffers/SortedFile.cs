namespace ClusterDb.Storage.Queries.Buffers;

/// <summary>Records that were written in the order of their keys, and are then looked up by key.</summary>
internal sealed class SortedFile(SpillFile file) : IDisposable
{
    private const int BlockBytes = 4096;

    // Only this much of each block's first key is kept in memory.
    private const int MaxMarkBytes = 64;

    private readonly List<(byte[] Mark, long Start)> _blocks = [];

    public long Bytes => Math.Min(file.Length, SpillFile.CacheBytes) + (_blocks.Count * 64L);

    public void Append(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        if (_blocks is not [.., var last] || file.Length - last.Start >= BlockBytes)
        {
            _blocks.Add((MarkOf(key).ToArray(), file.Length));
        }

        file.Append(key, value);
    }

    /// <summary>A reader that is before the first record.</summary>
    public SpillFile.Reader NewReader() => new(file, 0, file.Length);

    /// <summary>Puts a reader on the first record whose key is not below this one, and returns whether there is one.</summary>
    public bool Seek(SpillFile.Reader reader, ReadOnlySpan<byte> key)
    {
        var (low, high) = (0, _blocks.Count);
        while (low < high)
        {
            var middle = (low + high) / 2;
            (low, high) = _blocks[middle].Mark.SequenceCompareTo(MarkOf(key)) < 0 ? (middle + 1, high) : (low, middle);
        }

        reader.Restart(low == 0 ? 0 : _blocks[low - 1].Start, file.Length);
        while (reader.MoveNext())
        {
            if (reader.Key.SequenceCompareTo(key) >= 0)
            {
                return true;
            }
        }

        return false;
    }

    public void Dispose() => file.Dispose();

    private static ReadOnlySpan<byte> MarkOf(ReadOnlySpan<byte> key) => key[..Math.Min(key.Length, MaxMarkBytes)];
}
