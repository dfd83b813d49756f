using ClusterDb.Replication.Identity;
using ClusterDb.Storage.Layout;

namespace ClusterDb.Cluster.Backup;

/// <summary>
/// Makes a data folder of a backup. It reads the chain twice: to check all of it, and only then to write. The store is written
/// synchronously, so this works on a thread of its own.
/// </summary>
internal sealed class Restoration
{
    // About how the time divides.
    private const double CheckShare = 0.2;

    private readonly RestoreOptions _options;
    private readonly CancellationToken _token;
    private readonly string _path;
    private readonly BackupFiles _files;
    private readonly byte[]? _key;
    private readonly List<TableDescription> _definitions = [];

    public Restoration(string backupFile, RestoreOptions options, CancellationToken token)
    {
        var store = ObjectStore.For(backupFile, options.Store);
        (_options, _token, _path, _files) = (options, token, store.Resolve(backupFile), new(store, token));
        _key = options.KeyFile is { } file ? BackupKey.Read(file) : null;
    }

    /// <summary>If it is set, the tables that never had this name are left empty.</summary>
    public string? OnlyTable { get; init; }

    /// <summary>Returns the whole chain, and the version that the folder holds.</summary>
    public Task<(BackupChain Chain, long Version)> RunAsync(string dataFolder) => OnOwnThread(() => Run(dataFolder));

    /// <summary>Reads every file of the chain to its end, and finds the version that the options ask for.</summary>
    public Task<(BackupChain Chain, long Version)> CheckAsync() => OnOwnThread(() => Check(share: 1));

    private Task<T> OnOwnThread<T>(Func<T> work) =>
        Task.Factory.StartNew(work, _token, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    private (BackupChain Chain, long Version) Run(string dataFolder)
    {
        try
        {
            // The check can take hours, so it runs inside the draft: after a kill, no node may take the folder for an empty one.
            (BackupChain Chain, long Version) found = default;
            RestoredFolder.Create(dataFolder, store =>
            {
                found = Check(CheckShare);
                var chain = found.Chain.UpTo(found.Version);
                var records = WithoutOtherTables(Read(chain, CheckShare, 1 - CheckShare));
                RestoredStore.Create(store, records, chain.First.Since, found.Version, RestoredFolder.Index);
                return $"version {found.Version} of backup {chain.Last.Id}";
            });
            return found;
        }
        catch (NodeRefusedException error)
        {
            throw new ClusterDbException(ErrorCode.TargetExists, error.Message, error);
        }
        catch (MalformedDataException error)
        {
            throw Senseless(error);
        }
        catch (InvalidDataException error)
        {
            throw new IOException($"What was written to {dataFolder} does not read back. {error.Message}", error);
        }
    }

    private (BackupChain Chain, long Version) Check(double share)
    {
        var chain = BackupChain.EndingAtAsync(_files, _path).GetAwaiter().GetResult();
        CheckPoint(chain);
        var (version, ticks) = (_options.Version ?? chain.Last.Version, _options.Time?.UtcTicks ?? long.MaxValue);
        try
        {
            foreach (var record in Read(chain, 0, share))
            {
                if (record.Kind == BackupRecordKind.Time && record.UtcTicks > ticks)
                {
                    version = Math.Clamp(record.Version - 1, chain.First.Version, version);
                }
                else if (record.Kind == BackupRecordKind.Defined && OnlyTable is not null)
                {
                    _definitions.Add(Wire.Decode<CatalogEntry>(record.Value).Table);
                }
            }
        }
        catch (MalformedDataException error)
        {
            throw Senseless(error);
        }

        return (chain, version);
    }

    private void CheckPoint(BackupChain chain)
    {
        if (_options is { Version: not null, Time: not null })
        {
            throw new ArgumentException("Give a version or a time to restore, but not both.");
        }

        _ = chain.UpTo(_options.Version ?? chain.Last.Version);
        if (_options.Time?.UtcDateTime is { } time && (time < chain.First.Time || time > chain.Last.Time))
        {
            throw new ClusterDbException(
                ErrorCode.NotInBackup,
                $"The backup covers the time from {chain.First.Time:O} to {chain.Last.Time:O}, and not {time:O}.");
        }
    }

    private IEnumerable<BackupRecord> WithoutOtherTables(IEnumerable<BackupRecord> records)
    {
        var wanted = _definitions.Where(table => table.Name == OnlyTable).Select(table => table.Id).ToHashSet();
        var others = _definitions.Where(table => !wanted.Contains(table.Id)).SelectMany(table => table.Ids).ToHashSet();
        return others.Count == 0 ? records : records.Where(record =>
            record.Kind is not (BackupRecordKind.Row or BackupRecordKind.Put or BackupRecordKind.Delete)
            || record.Key.Length < StoreKeys.TableBytes || !others.Contains(StoreKeys.TableOf(record.Key.Span)));
    }

    private IEnumerable<BackupRecord> Read(BackupChain chain, double done, double share)
    {
        var bytes = chain.Bytes;
        return chain.Read(_files, _key, read => _options.Progress?.Report(done + (share * read / bytes)));
    }

    private ClusterDbException Senseless(MalformedDataException error) => new(
        ErrorCode.BackupUnreadable, $"{_path} matches its checksums, but makes no sense. {error.Message}", error);
}
