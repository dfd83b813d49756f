using System.Globalization;

namespace ClusterDb.Storage.Files;

/// <summary>
/// The store's folder: a <see cref="Seal"/>, and the one database that it names. A new database is first completed in
/// a subfolder of its own, and replacing the seal is the single step that makes it the current one.
/// While an entry is written in slices, the seal names a <em>fallback</em> instead: a checkpoint from just before that entry.
/// After a crash the fallback is the database, and the one that holds part of an entry is removed like any unfinished one.
/// </summary>
internal sealed class StoreFolder : IDisposable
{
    private const string Prefix = "db-";

    private readonly string _path;
    private readonly FileStream _lock;

    // The database in use.
    private long _generation;

    private StoreFolder(string path, FileStream held) => (_path, _lock) = (path, held);

    public Seal Seal { get; private set; }

    public string Current => PathOf(_generation);

    public string Next => PathOf(Seal.Generation + 1);

    public string? Fallback => Seal.Generation == _generation ? null : PathOf(Seal.Generation);

    public static StoreFolder Open(string path)
    {
        path = Directory.CreateDirectory(Path.TrimEndingDirectorySeparator(path)).FullName;
        var folder = new StoreFolder(
            path, new FileStream(Path.Combine(path, "LOCK"), FileMode.OpenOrCreate, FileAccess.Write, FileShare.None));
        try
        {
            // The seal is the first thing written, so a database without one is damage and not a fresh start.
            if (!Seal.ExistsIn(path) && Directory.GetDirectories(path, Prefix + "*").Length == 0)
            {
                new Seal(Generation: 0, Index: 0).Write(path);
                Durable.SyncFolder(Path.GetDirectoryName(path) ?? path);
            }

            folder.Seal = Seal.Read(path);
            folder._generation = folder.Seal.Generation;
            return folder;
        }
        catch
        {
            folder.Dispose();
            throw;
        }
    }

    /// <summary>Moves a checkpoint to <see cref="Next"/>, and makes it durable there.</summary>
    public void TakeIn(string checkpoint)
    {
        RemoveOthers();
        Directory.Move(checkpoint, Next);
        File.Delete(Path.Combine(Next, Seal.FileName));
        Array.ForEach(Directory.GetFiles(Next), Durable.SyncDraft);
    }

    /// <summary>Makes <see cref="Next"/> the current database.</summary>
    public void Switch(long index)
    {
        FallBackOnNext(index);
        _generation = Seal.Generation;
    }

    /// <summary>Makes <see cref="Next"/> the database that a restart would open.</summary>
    public void FallBackOnNext(long index)
    {
        Durable.SyncFolder(Next);
        Durable.SyncFolder(_path);
        Replace(Seal with { Generation = Seal.Generation + 1, Index = index });
    }

    /// <summary>The current database must be durable at that index, and hold no part of an entry. It ends a fallback.</summary>
    public void RecordFlush(long index) => Replace(Seal with { Generation = _generation, Index = index });

    /// <summary>Must come before anything of that format can reach the disk.</summary>
    public void RaiseFormat(int format)
    {
        if (format > Seal.Format)
        {
            Replace(Seal with { Format = format });
        }
    }

    /// <summary>Removes databases that were replaced, or never finished.</summary>
    public void RemoveOthers()
    {
        foreach (var other in Directory.GetDirectories(_path, Prefix + "*").Except([Current, Fallback]))
        {
            Directory.Delete(other!, recursive: true);
        }
    }

    public void Dispose() => _lock.Dispose();

    private void Replace(Seal seal)
    {
        seal.Write(_path);
        Seal = seal;
    }

    private string PathOf(long generation) => Path.Combine(_path, Prefix + generation.ToString(CultureInfo.InvariantCulture));
}
