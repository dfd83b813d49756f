namespace ClusterDb.Client.Backup;

/// <summary>
/// One backup: pins its versions, and copies page after page into the file. No node keeps anything for it but the pins, which
/// expire if this process dies.
/// </summary>
internal sealed class BackupRun(Database database, BackupOptions options, CancellationToken token)
{
    private const int MaxAttempts = 3;

    private readonly Requester _requester = database.Requester;

    public async Task<BackupResult> RunAsync(string path)
    {
        var (store, key) = (ObjectStore.For(path, options.Store), options.KeyFile is { } name ? BackupKey.Read(name) : null);
        if (options.Since is { } other && ObjectStore.IsRemote(other) != ObjectStore.IsRemote(path))
        {
            throw new ClusterDbException(
                ErrorCode.InvalidSettings, $"An incremental backup must lie beside the one that it follows, {other}.");
        }

        var file = new BackupWriter(await store.CreateAsync(store.Resolve(path), token).ConfigureAwait(false), key, token);
        await using var ending = file.ConfigureAwait(false);
        var previous = options.Since is { } since
            ? await new BackupFiles(store, token).CheckAsync(store.Resolve(since), key).ConfigureAwait(false)
            : null;
        var status = await _requester.SendAsync(AdminMethod.GetLatestStatus, default, token).ConfigureAwait(false);
        var clusterId = status.Status.ClusterId;
        if (previous is not null && previous.ClusterId != clusterId)
        {
            throw new ClusterDbException(
                ErrorCode.BackupChainBroken,
                $"{options.Since} is a backup of cluster {previous.ClusterId}, and this is cluster {clusterId}. "
                + "Take a full backup.");
        }

        var (pin, version, utcTicks) = await PinAsync(previous).ConfigureAwait(false);
        await using var release = pin.ConfigureAwait(false);
        var header = new BackupHeader(
            Guid.NewGuid(), clusterId, previous?.Id ?? default, pin.Version, version, utcTicks, options.ScheduledBy);
        await CopyAsync(header, file).ConfigureAwait(false);
        await PublishAsync(file, header).ConfigureAwait(false);
        return new BackupResult(version, previous?.Version, file.Bytes);
    }

    private static PinCommand HoldOf(Guid backupId) =>
        new(CommandKind.Hold, new CommitId(BitConverter.ToUInt128(backupId.ToByteArray())), Version: null, TimeSpan.Zero);

    /// <summary>Returns a pin on the version that the backup starts from, and the version and time that it ends at.</summary>
    private async Task<(HistoryPin Start, long Version, long UtcTicks)> PinAsync(BackupHeader? previous)
    {
        for (var attempt = 1; ; attempt++)
        {
            var newest = await HistoryPin.TakeAsync(_requester, version: null, token).ConfigureAwait(false);
            await using var release = newest.ConfigureAwait(false);
            var start = previous?.Version ?? await OldestKeptAsync(newest.Version).ConfigureAwait(false);
            try
            {
                var pin = await HistoryPin.TakeAsync(_requester, start, token).ConfigureAwait(false);
                return (pin, newest.Version, newest.UtcTicks);
            }
            catch (ClusterDbException error) when (previous is not null && error.Code == ErrorCode.VersionTooOld)
            {
                throw new ClusterDbException(
                    ErrorCode.BackupChainBroken,
                    $"The cluster no longer has the changes since {options.Since}. {error.Message} Take a full backup, "
                    + "with a hold that lasts until the next incremental one.",
                    error);
            }
            catch (ClusterDbException error) when (error.Code == ErrorCode.VersionTooOld && attempt < MaxAttempts)
            {
                // The checkpoint was dropped or the subscription moved just now, and a newer version does without it.
            }
        }
    }

    private async Task<long> OldestKeptAsync(long version)
    {
        var oldest = version;
        using var snapshot = database.BeginRead(ReadOptions.AsOf(version));
        await snapshot
            .ScanPagesAsync(null, SystemTables.Checkpoints, KeyRange.All, row => oldest = Math.Min(oldest, row.Version), token)
            .ConfigureAwait(false);
        if (await _requester.HasClusterVersion2Async(_requester.Start(token)).ConfigureAwait(false))
        {
            await snapshot.ScanPagesAsync(null, SystemTables.Subscriptions, KeyRange.All, Note, token).ConfigureAwait(false);
        }

        return oldest;

        void Note(RowPage.Entry row) => oldest = Wire.Decode<SubscriptionState>(row.Value) is { IsLapsed: false } subscription
            ? Math.Min(oldest, subscription.Position)
            : oldest;
    }

    private async Task CopyAsync(BackupHeader header, BackupWriter file)
    {
        // The definitions decide the format, which comes first.
        var request = new BackupRequest(header.IsFull, header.Since, header.Version);
        List<byte[]> definitions = [];
        while (request.Position.Section == BackupSection.Definitions)
        {
            definitions.Add((await NextAsync().ConfigureAwait(false)).ToArray());
        }

        var records = definitions.SelectMany(page => BackupRecord.ReadAll(page));
        await file.BeginAsync(header, records.Any(each => each.Kind == BackupRecordKind.NeedsVersion2)).ConfigureAwait(false);
        foreach (var page in definitions)
        {
            await AddAsync(page).ConfigureAwait(false);
        }

        while (request.Position.Section != BackupSection.End)
        {
            await AddAsync(await NextAsync().ConfigureAwait(false)).ConfigureAwait(false);
        }

        async Task<ReadOnlyMemory<byte>> NextAsync()
        {
            var page = await _requester.SendAsync(AdminMethod.ReadBackup, request, token).ConfigureAwait(false);
            request = request with { Position = page.Next };
            return page.Records;
        }

        async Task AddAsync(ReadOnlyMemory<byte> page)
        {
            await file.AddAsync(page).ConfigureAwait(false);
            options.Progress?.Report(file.Bytes);
        }
    }

    /// <summary>At every moment the newest file that exists has its hold, so a crash here breaks no chain.</summary>
    private async Task PublishAsync(BackupWriter file, BackupHeader header)
    {
        if (options.Hold == TimeSpan.Zero)
        {
            await file.PublishAsync().ConfigureAwait(false);
            return;
        }

        var (hold, spare) = (HoldOf(header.Id) with { Version = header.Version, Lease = options.Hold }, header.Id);
        try
        {
            await HistoryPin.SendAsync(_requester, hold, _requester.Start(token)).ConfigureAwait(false);
            await file.PublishAsync().ConfigureAwait(false);
            spare = header.PreviousId;
        }
        finally
        {
            if (spare != Guid.Empty)
            {
                await HistoryPin.TryReleaseAsync(_requester, HoldOf(spare)).ConfigureAwait(false);
            }
        }
    }
}
