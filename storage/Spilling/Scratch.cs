using System.Numerics;

namespace ClusterDb.Storage.Spilling;

/// <summary>
/// The apply step's working space. Whatever grows with the size of a commit lives in one of its files, each of which keeps a
/// fixed amount in memory. A small commit never reaches the disk. Nothing in it outlives an entry.
/// </summary>
/// <param name="folder">Where the files go, should they be needed.</param>
/// <param name="sliceBytes">See <see cref="StoreOptions.SliceBytes"/>. The other sizes are shares of it.</param>
internal sealed class Scratch(string folder, int sliceBytes) : IDisposable
{
    private const int KeptWindowBytes = 1024 * 1024;

    // Two can be in use in one folder, and on Windows a file keeps its name while it is open.
    private static int _named;

    private readonly List<ScratchFile> _files = [];
    private byte[] _window = [];

    /// <summary>Told of the work that is done here.</summary>
    public Pacer? Pacer { get; init; }

    /// <summary>The longest body that is held in one array.</summary>
    public int WholeBodyBytes => sliceBytes / 2;

    /// <summary>How much of a longer body is read at a time.</summary>
    public int PieceBytes => sliceBytes / 96;

    /// <summary>
    /// How much memory the ranges that are sorted together may take. Each collection promotes that much, and it stays until a
    /// full one.
    /// </summary>
    public int RangeBytes => sliceBytes / 96;

    /// <summary>For a file that is mostly written and read in order.</summary>
    public ScratchFile NewFile() => NewFile(sliceBytes / 12);

    /// <summary>For a file that is used at random, where every page that is not in memory costs a read and a write.</summary>
    public ScratchFile NewRandomFile() => NewFile(sliceBytes / 3 * 2);

    /// <summary>Reads into the one buffer that all long values share, so the result lasts until the next call.</summary>
    public ReadOnlyMemory<byte> Load(ScratchFile file, long offset, int length)
    {
        Pacer?.PauseIfDue();
        if (length > _window.Length)
        {
            // Let go first, so that a collection on the way can take the old one. The slack saves growing by a few bytes.
            _window = [];
            _window = GC.AllocateUninitializedArray<byte>(length + (length / 8));
        }

        file.Read(offset, _window.AsSpan(0, length));
        return _window.AsMemory(0, length);
    }

    public void Clear()
    {
        _files.ForEach(static file => file.Clear());
        if (_window.Length > KeptWindowBytes)
        {
            _window = [];
        }
    }

    public void Dispose() => _files.ForEach(static file => file.Dispose());

    private ScratchFile NewFile(int cacheBytes)
    {
        _files.Add(
            new(Path.Combine(folder, $"scratch-{Interlocked.Increment(ref _named)}"), 1 << BitOperations.Log2((uint)cacheBytes)));
        return _files[^1];
    }
}
