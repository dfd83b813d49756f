using ClusterDb.Replication.Messages;

namespace ClusterDb.Replication.Snapshots;

/// <summary>The files of one snapshot as they arrive. Their lengths are the progress, so it outlives a restart too.</summary>
internal sealed class IncomingSnapshot
{
    private const long SyncEveryBytes = 8 << 20;

    private int _file;
    private long _offset;

    public IncomingSnapshot(SnapshotOffer offer, string folder)
    {
        (Offer, Folder) = (offer, folder);
        Durable.CreateFolder(folder);
        FindNextGap();
    }

    public SnapshotOffer Offer { get; }

    public string Folder { get; }

    public bool IsComplete => _file == Offer.Files.Count;

    public long HeldBytes => Offer.Files.Take(_file).Sum(file => file.Length) + _offset;

    public SnapshotReply NextWanted => new(SnapshotStep.Send, _file, _offset);

    private string CurrentPath => Path.Combine(Folder, Offer.Files[_file].Name);

    /// <summary>Ignores any chunk but the one that is wanted next.</summary>
    public void Write(SnapshotChunk chunk)
    {
        if (IsComplete || chunk.File != _file || chunk.Offset != _offset
            || chunk.Bytes.Length > Offer.Files[_file].Length - _offset)
        {
            return;
        }

        using (var file = File.OpenHandle(CurrentPath, FileMode.OpenOrCreate, FileAccess.Write))
        {
            RandomAccess.Write(file, chunk.Bytes.Span, _offset);

            // Little by little: a flood of dirty pages would hold up the log's syncs.
            if (_offset / SyncEveryBytes != (_offset + chunk.Bytes.Length) / SyncEveryBytes)
            {
                Durable.Sync(file, CurrentPath);
            }
        }

        FindNextGap();
    }

    /// <summary>Moves past the files that are whole, syncing each.</summary>
    private void FindNextGap()
    {
        for (; !IsComplete; _file++)
        {
            using var file = File.OpenHandle(CurrentPath, FileMode.OpenOrCreate, FileAccess.ReadWrite);
            _offset = RandomAccess.GetLength(file);
            if (_offset < Offer.Files[_file].Length)
            {
                return;
            }

            Durable.Sync(file, CurrentPath);
        }

        _offset = 0;
        Durable.SyncFolder(Folder);
    }
}
