namespace ClusterDb.Storage.History;

/// <summary>
/// Lets a watch go on from before the horizon if it has missed nothing. For each table the cleaner keeps a mark: the last
/// version, of those that it has cleaned, at which the table's rows changed or it took its name. Marks are this node's own, and
/// are kept from cluster version 2.
/// </summary>
internal sealed class QuietMarks(Entry entry)
{
    // Under this id is the version after which marks were kept. The first that was not wholly cleaned may have been in part.
    private const int Beginning = 0;

    // The marks of one step. The database shows them only once its batch has been written.
    private readonly Dictionary<int, long> _noted = [];
    private readonly HashSet<int> _unsaved = [];
    private bool _hasBegun = Read(entry.Db, Beginning) is not null;

    /// <summary>
    /// The horizon, if that is past a version and nothing has happened to a table between the two. Otherwise null.
    /// </summary>
    public static long? Resume(Engine engine, int tableId, long after)
    {
        var (catalog, horizon) = (engine.Catalog, engine.Horizon);
        if (after >= horizon || engine.ClusterVersion < 2 || catalog.DefinitionsOf(tableId) is not [var first, ..] all
            || catalog.Find(tableId, horizon) is not { IsStaged: false }
            || all.Zip(all.Skip(1)).Any(pair => pair.Second.FromVersion > after && pair.Second.FromVersion <= horizon
                && !Continues(pair.First.Table, pair.Second.Table))
            || HasChanges(engine, tableId, after, horizon))
        {
            return null;
        }

        // The marks are read last, so that they cover whatever was cleaned before the log was walked.
        var known = Read(engine.Db, Beginning) ?? engine.CleanedVersion + 1;
        return Math.Max(known, Read(engine.Db, tableId) ?? first.FromVersion) <= after ? horizon : null;
    }

    public void BeginStep() => _noted.Clear();

    public void Note(int id, long version)
    {
        _noted[id] = version;
        _unsaved.Add(id);
    }

    /// <summary>Called before a definition that ended at a version is forgotten.</summary>
    public void NoteEnd(int id, long fromVersion, long version)
    {
        if (entry.Catalog.Find(id, version) is { } next)
        {
            Note(id, !Continues(entry.Catalog.Find(id, fromVersion)!, next) ? version
                : _noted.TryGetValue(id, out var noted) ? noted
                : Read(entry.Db, id) ?? fromVersion);
        }
    }

    public void Forget(int id)
    {
        _unsaved.Remove(id);
        if (entry.ClusterHasVersion(2))
        {
            entry.Batch.Delete(Family.Meta, StoreKeys.QuietMark(id));
        }
    }

    /// <summary>Called before each write of what has been cleaned.</summary>
    public void Save()
    {
        if (entry.ClusterHasVersion(2))
        {
            if (!_hasBegun)
            {
                _hasBegun = true;
                Put(Beginning, entry.State.CleanedVersion + 1);
            }

            foreach (var id in _unsaved)
            {
                if (entry.Catalog.DefinitionsOf(id) is not [])
                {
                    Put(id, _noted[id]);
                }
            }
        }

        _unsaved.Clear();
    }

    private static bool Continues(TableDescription before, TableDescription after) =>
        before.Name == after.Name && !before.IsStaged;

    private static bool HasChanges(Engine engine, int tableId, long after, long upTo)
    {
        using var chunks = ChangeChunk.Walk(engine.Db, after, long.MaxValue - 1);
        while (chunks.MoveNext())
        {
            for (var chunk = new ChangeChunk(chunks.Value); chunk.MoveNext();)
            {
                if (chunk.Version > upTo || (chunk.Version > after && chunk.IsRow && StoreKeys.TableOf(chunk.Key) == tableId))
                {
                    return chunk.Version <= upTo;
                }
            }
        }

        return false;
    }

    private static long? Read(RocksDatabase db, int id)
    {
        using var mark = db.Get(Family.Meta, StoreKeys.QuietMark(id));
        return mark.Exists ? RecordNumbers.NumberOf(mark.Span) : null;
    }

    private void Put(int id, long version) => entry.Batch.Put(Family.Meta, StoreKeys.QuietMark(id), RecordNumbers.KeyOf(version));
}
