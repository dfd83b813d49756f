namespace ClusterDb.Http.Bodies;

/// <summary>
/// Temporary files for what is too large to keep in memory. They lie on the data folder's disk, since the system's folder may be
/// memory or read-only, and have no names, so nothing is left of them after a crash.
/// </summary>
internal sealed class SpoolFolder(string folder, long minFreeBytes)
{
    private const long MaxTotalBytes = 2L << 30;
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(50);

    private readonly DiskSpace _disk = new(folder, minFreeBytes);
    private readonly LinkedList<Spool> _open = [];

    public FileStream CreateFile() => PrivateFiles.CreateTemporary(Path.Combine(folder, $"spool-{Guid.NewGuid():N}"));

    /// <summary>A file for a body that is arriving. It counts towards the folder's limit until it is disposed.</summary>
    internal sealed class Spool(SpoolFolder all) : IDisposable
    {
        private LinkedListNode<Spool>? _place;
        private long _countedBytes;

        public FileStream File { get; } = all.CreateFile();

        /// <summary>
        /// Waits until the file may grow. The oldest never waits, so one always gets on. It may go below the disk's watermark,
        /// because a large body may be what frees space, but leaves half of it to the log.
        /// </summary>
        public async Task WaitForRoomAsync(CancellationToken token)
        {
            for (var length = File.Length; !MayGrow(length);)
            {
                await Task.Delay(PollInterval, token);
            }

            if (all._disk.FreeBytes < all._disk.WatermarkBytes / 2)
            {
                throw new ClusterDbException(ErrorCode.DiskFull, "This node's disk is too full to take in so large a body.");
            }
        }

        public void Dispose()
        {
            lock (all._open)
            {
                _place?.List?.Remove(_place);
            }

            File.Dispose();
        }

        private bool MayGrow(long length)
        {
            var isRoomy = all._disk.FreeBytes >= 2 * all._disk.WatermarkBytes;
            lock (all._open)
            {
                (_place, _countedBytes) = (_place ?? all._open.AddLast(this), length);
                return _place.Previous is null || (isRoomy && all._open.Sum(spool => spool._countedBytes) < MaxTotalBytes);
            }
        }
    }
}
