using ClusterDb.Replication.Identity;

namespace ClusterDb.Cluster.Backup;

/// <summary>Makes a data folder of a backup. It reads the chain twice: to check all of it, and only then to write.</summary>
internal sealed class Restoration(string backupFile, RestoreOptions options, CancellationToken token)
{
    // About how the time divides.
    private const double CheckShare = 0.2;

    /// <summary>Returns the whole chain, and the version that the folder holds.</summary>
    public (BackupChain Chain, long Version) Run(string dataFolder)
    {
        try
        {
            // The check can take hours, so it runs inside the draft: after a kill, no node may take the folder for an empty one.
            (BackupChain Chain, long Version) found = default;
            RestoredFolder.Create(dataFolder, store =>
            {
                found = Check(CheckShare);
                var chain = found.Chain.UpTo(found.Version);
                var records = Read(chain, CheckShare, 1 - CheckShare);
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

    /// <summary>Reads every file of the chain to its end, and finds the version that the options ask for.</summary>
    public (BackupChain Chain, long Version) Check(double share = 1)
    {
        var chain = BackupChain.EndingAt(backupFile);
        CheckPoint(chain);
        var (version, ticks) = (options.Version ?? chain.Last.Version, options.Time?.UtcTicks ?? long.MaxValue);
        try
        {
            foreach (var record in Read(chain, 0, share))
            {
                if (record.Kind == BackupRecordKind.Time && record.UtcTicks > ticks)
                {
                    version = Math.Clamp(record.Version - 1, chain.First.Version, version);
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
        if (options is { Version: not null, Time: not null })
        {
            throw new ArgumentException("Give a version or a time to restore, but not both.");
        }

        _ = chain.UpTo(options.Version ?? chain.Last.Version);
        if (options.Time?.UtcDateTime is { } time && (time < chain.First.Time || time > chain.Last.Time))
        {
            throw new ClusterDbException(
                ErrorCode.NotInBackup,
                $"The backup covers the time from {chain.First.Time:O} to {chain.Last.Time:O}, and not {time:O}.");
        }
    }

    private IEnumerable<BackupRecord> Read(BackupChain chain, double done, double share)
    {
        var bytes = chain.Bytes;
        return chain.Read(read => options.Progress?.Report(done + (share * read / bytes)), token);
    }

    private ClusterDbException Senseless(MalformedDataException error) => new(
        ErrorCode.BackupUnreadable, $"{backupFile} matches its checksums, but makes no sense. {error.Message}", error);
}
