namespace ClusterDb.Files;

/// <summary>Watches the free space of the data folder's disk against the watermark below which writes are refused.</summary>
internal sealed class DiskSpace
{
    private const long MostAutomaticBytes = 256 << 20;

    private readonly DriveInfo _drive;
    private volatile bool _isLow;

    public DiskSpace(string folder, long minFreeBytes)
    {
        _drive = new DriveInfo(folder);
        WatermarkBytes = minFreeBytes > 0 ? minFreeBytes : Math.Min(MostAutomaticBytes, _drive.TotalSize / 5);
        Measure();
    }

    public long WatermarkBytes { get; }

    public long FreeBytes => _drive.AvailableFreeSpace;

    /// <summary>As of the last <see cref="Measure"/>.</summary>
    public bool IsLow => _isLow;

    public void Measure() => _isLow = FreeBytes < WatermarkBytes;
}
