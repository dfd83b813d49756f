namespace ClusterDb.Storage.Applying;

/// <summary>
/// Follows the change log up to the horizon, and deletes what each change left behind. No read and no decision depends
/// on how far it has come, so its pace is free to change between releases. It runs last in an entry's batch.
/// </summary>
internal sealed class Cleaner(Entry entry, RowWriter rows, OutcomeLedger outcomes, RangeValidator ranges, Action<int> forgetId)
{
    private readonly ByteWriter _key = new();
    private readonly QuietMarks _marks = new(entry);

    /// <summary>Cleans whole chunks until it has passed that many changes.</summary>
    public void Step(long changes)
    {
        ref var state = ref entry.State;
        if (changes == 0 || state.CleanedVersion >= state.Horizon)
        {
            return;
        }

        _marks.BeginStep();
        using var chunks = ChangeChunk.Walk(entry.Db, state.CleanedVersion, state.Horizon);
        while (chunks.MoveNext())
        {
            if (changes <= 0)
            {
                state.CleanedVersion = StoreKeys.LastVersionOf(chunks.Key) - 1;
                return;
            }

            for (var chunk = new ChangeChunk(chunks.Value); chunk.MoveNext(); changes--)
            {
                Clean(chunk.Kind, chunk.Key, chunk.Version);
            }

            _marks.Save();
            entry.Batch.Delete(Family.Changes, chunks.Key);
            rows.MakeRoom();
        }

        state.CleanedVersion = state.Horizon;
    }

    private void Clean(ChangeKind kind, ReadOnlySpan<byte> key, long version)
    {
        if (kind <= ChangeKind.Deleted)
        {
            _marks.Note(StoreKeys.TableOf(key), version);
        }

        if (kind is ChangeKind.Updated or ChangeKind.Deleted)
        {
            entry.Batch.Delete(Family.History, StoreKeys.History(_key, key, version));
        }

        switch (kind)
        {
            case ChangeKind.Inserted or ChangeKind.Updated when StoreKeys.TableOf(key) == SystemTables.PurgeProgress.Id:
                ColumnPurge.NoteCleaned(entry, rows, key[StoreKeys.TableBytes..], version);
                break;
            case ChangeKind.Deleted:
                rows.Forget(key, version);
                break;
            case ChangeKind.Decided:
                outcomes.Forget(key, version);
                break;
            case ChangeKind.Staged:
                entry.Batch.Delete(Family.Meta, key);
                break;
            case ChangeKind.Dropped:
                var table = StoreKeys.TableOf(key);
                entry.Batch.DeleteRange(Family.Rows, key, StoreKeys.Table(table + 1));
                ranges.ForgetTable(table);
                forgetId(table);
                _marks.Forget(table);
                foreach (var notes in SystemTables.KeyedByTable)
                {
                    entry.Batch.Delete(Family.Rows, [.. StoreKeys.Table(notes), .. key]);
                }

                entry.ToCompact.Add(table);
                break;
            case ChangeKind.Superseded:
                var (id, fromVersion) = StoreKeys.ParseCatalog(key);
                _marks.NoteEnd(id, fromVersion, version);
                entry.Batch.Delete(Family.Meta, key);
                entry.Catalog = entry.Catalog.Without(id, fromVersion);
                break;
        }
    }
}
