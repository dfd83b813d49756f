namespace ClusterDb.Storage.Backup;

/// <summary>
/// Writes the records of a chain of backups into an empty database. Changes go through the apply step's own writers and cleaner,
/// so history and the change log come out as a node would have left them, back to the oldest of the <see cref="KeptVersions"/>.
/// </summary>
internal sealed class Replay : IDisposable
{
    private const int ImageBatchBytes = 4 * 1024 * 1024;
    private const int SpareCleaning = 4096;

    private readonly Entry _entry;
    private readonly RowWriter _rows;
    private readonly Cleaner _cleaner;
    private readonly ByteWriter _record = new();

    // They arrive ahead of the rows. At one version, ends go first: a new definition may take the name of an old one.
    private readonly PriorityQueue<BackupRecord, (long Version, bool Begins)> _definitions = new();
    private long _imageBytes;
    private bool _keptVersionsChanged;

    /// <param name="db">An empty database.</param>
    /// <param name="imageVersion">The version of the full backup's image.</param>
    /// <param name="index">The log index that the result is to stand at.</param>
    /// <param name="sliceBytes">See <see cref="StoreOptions.SliceBytes"/>. Nothing reads the folder meanwhile.</param>
    public Replay(RocksDatabase db, long imageVersion, long index, int sliceBytes)
    {
        var state = new StoreState { Version = imageVersion, Horizon = imageVersion, CleanedVersion = imageVersion };
        _entry = new Entry(db, state, Catalog.Empty);
        _rows = new RowWriter(_entry, sliceBytes, beforeSlice: () => { });
        _cleaner = new Cleaner(_entry, _rows, new OutcomeLedger(_entry), new RangeValidator(_entry, _rows), forgetId: _ => { });
        _entry.Begin(db.NewBatch(), index, utcTicks: 0);
    }

    public int ClusterVersion => _entry.State.ClusterVersion;

    /// <summary>The record's memory must stay as it is.</summary>
    public void Add(in BackupRecord record)
    {
        // The restored folder must not open under a release that would misread a table.
        if (record.Kind == BackupRecordKind.NeedsVersion2)
        {
            _entry.State.ClusterVersion = Math.Max(ClusterVersion, 2);
            return;
        }

        var key = record.Key.Span;
        if (record.Kind is not (BackupRecordKind.LastId or BackupRecordKind.Defined or BackupRecordKind.Time))
        {
            _keptVersionsChanged |= key.Length >= StoreKeys.TableBytes
                ? StoreKeys.TableOf(key) == SystemTables.Checkpoints.Id || StoreKeys.TableOf(key) == SystemTables.Subscriptions.Id
                : throw new MalformedDataException("A key has no id.");

            // At version 1 nothing would look at these rows, and a client's first repeat may come before the rise.
            if (SystemTables.OfVersion2.Contains(StoreKeys.TableOf(key)))
            {
                _entry.State.ClusterVersion = Math.Max(ClusterVersion, 2);
            }
        }

        switch (record.Kind)
        {
            case BackupRecordKind.LastId:
                _entry.State.LastTableId = (int)Math.Clamp(record.Version, _entry.State.LastTableId, int.MaxValue);
                break;
            case BackupRecordKind.Defined or BackupRecordKind.Superseded:
                _definitions.Enqueue(record, (record.Version, record.Kind == BackupRecordKind.Defined));
                break;
            case BackupRecordKind.Row:
                AddToImage(record);
                break;

            // A batch ends only between versions, because a version's chunks are numbered within their batch.
            case BackupRecordKind.Time when record.Version > _entry.State.Version:
                Reach(record.Version - 1);
                Write(record.UtcTicks);
                Reach(record.Version);
                break;
            case BackupRecordKind.Put:
                Reach(record.Version);
                _rows.Put(StoreKeys.TableOf(key), key[StoreKeys.TableBytes..], record.Value);
                break;
            case BackupRecordKind.Delete:
                Reach(record.Version);
                _rows.Delete(StoreKeys.TableOf(key), key[StoreKeys.TableBytes..]);
                break;
            case BackupRecordKind.Dropped:
                Reach(record.Version);
                _entry.Log(ChangeKind.Dropped, key);
                break;
        }
    }

    /// <summary>Ends at a version, which no record so far has passed.</summary>
    public void Finish(long version)
    {
        Reach(version);
        Write(_entry.UtcTicks);

        // Only now are the last checkpoints known, and the last batch can be cleaned.
        VersionJump.Expect(ref _entry.State);
        Write(_entry.UtcTicks);
    }

    public void Dispose()
    {
        _entry.Batch.Dispose();
        _entry.Dispose();
    }

    private void AddToImage(in BackupRecord row)
    {
        _record.Clear();
        RowRecord.Write(_record, row.Version, deleted: false, first: true, row.Value.Span);
        _entry.Batch.Put(Family.Rows, row.Key.Span, _record.Span);
        if ((_imageBytes += row.Key.Length + _record.Length) >= ImageBatchBytes)
        {
            _imageBytes = 0;
            Write(utcTicks: 0);
        }
    }

    private void Reach(long version)
    {
        ref var state = ref _entry.State;
        if (version < state.Version)
        {
            throw new MalformedDataException("Its changes are out of order.");
        }

        while (_definitions.TryPeek(out var next, out _) && next.Version <= version)
        {
            state.Version = Math.Max(state.Version, next.Version);
            Define(_definitions.Dequeue());
        }

        state.Version = version;
    }

    private void Define(in BackupRecord record)
    {
        if (record.Kind == BackupRecordKind.Defined)
        {
            CatalogWriter.Save(_entry, Wire.Decode<CatalogEntry>(record.Value));
            return;
        }

        var old = _entry.Catalog.FindLive(StoreKeys.TableOf(record.Key.Span));
        CatalogWriter.End(_entry, old ?? throw new MalformedDataException("It ends a table that it never began."));
    }

    /// <summary>Writes the batch and begins the next.</summary>
    private void Write(long utcTicks)
    {
        ref var state = ref _entry.State;
        state.Horizon = Math.Max(state.Horizon, Math.Min(_entry.WrittenVersion, state.HorizonLimit));
        _cleaner.Step((2L * _entry.ChangeCount) + SpareCleaning);
        _entry.End();
        _entry.Db.Write(_entry.Batch);
        _rows.Reset();
        if (_keptVersionsChanged)
        {
            (state.PinnedVersion, _keptVersionsChanged) = (KeptVersions.Load(_entry.Db).DefaultIfEmpty().Min(), false);
        }

        using var written = _entry.Batch;
        _entry.Begin(_entry.Db.NewBatch(), state.AppliedIndex, utcTicks);
    }
}
