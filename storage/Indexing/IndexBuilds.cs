namespace ClusterDb.Storage.Indexing;

/// <summary>
/// Applies the steps of index builds. From the moment an index is defined, every commit indexes the rows that it writes.
/// The steps visit the rest in the order of their keys, and the last one makes the index ready.
/// </summary>
internal sealed class IndexBuilds(Entry entry, RowWriter rows, IndexWrites indexes)
{
    private static readonly Refusal Stale = Refusal.Invalid("The build does not stand where the step begins.");

    public Refusal? Step(ReadOnlyMemory<byte> body)
    {
        BuildStep step;
        try
        {
            step = Wire.DecodeExactly<BuildStep>(body);
        }
        catch (MalformedDataException error)
        {
            return Refusal.Invalid(error.Message);
        }

        // An index of this same entry may have come after rows that the walk below cannot see.
        if (entry.Catalog.FindLive(step.TableId) is not { } live
            || live.Table.FindIndex(step.IndexId) is not { IsReady: false } index
            || entry.Catalog.Find(step.TableId, entry.WrittenVersion)?.FindIndex(step.IndexId) is null
            || !Continues(step, index))
        {
            return Stale;
        }

        entry.State.Version++;
        indexes.Clear();
        var reached = Stage(live.Table, index, step);
        _ = indexes.Check();
        indexes.Write();
        if (entry.Catalog.FindLive(step.TableId) != live)
        {
            return null;
        }

        var unbuilt = step.Unbuilt with { From = reached };
        if (unbuilt.IsEmpty && TableApplier.Replace(entry, live, Completed(live.Table, index)) is null)
        {
            rows.Delete(index.ProgressId, BuildStep.ProgressKey);
        }
        else
        {
            rows.Put(index.ProgressId, BuildStep.ProgressKey, BuildStep.EncodeProgress(unbuilt));
        }

        return null;
    }

    private static TableDescription Completed(TableDescription table, IndexDescription index) => table.With(table.Extras with
    {
        Indexes = Array.ConvertAll(
            table.Extras.Indexes, other => other.Id == index.Id ? other with { State = IndexState.Ready } : other),
    });

    private bool Continues(in BuildStep step, IndexDescription index)
    {
        var stands = rows.Read(index.ProgressId, BuildStep.ProgressKey) is { } progress
            ? progress.Span.SequenceEqual(BuildStep.EncodeProgress(step.Unbuilt))
            : step.Unbuilt.From.IsEmpty;
        return stands && !step.To.IsEmpty
            && step.To.Span.SequenceCompareTo(step.Unbuilt.From.Span) >= 0
            && step.To.Span.SequenceCompareTo(step.Unbuilt.To.Span) <= 0;
    }

    /// <summary>
    /// Returns where the step ended. Only live rows count, so that does not depend on how far cleaning has come.
    /// </summary>
    private ReadOnlyMemory<byte> Stage(TableDescription table, IndexDescription index, in BuildStep step)
    {
        using var cursor = entry.Db.WalkRows(StoreKeys.Rows(table.Id, step.Unbuilt.From.Span, step.To.Span));
        for (int count = 0, bytes = 0; cursor.MoveNext();)
        {
            if (new RowRecord(cursor.Value) is not { IsDeleted: false } record)
            {
                continue;
            }

            var key = cursor.Key[StoreKeys.TableBytes..];
            if (count++ == BuildStep.MaxRows || bytes >= BuildStep.MaxBytes)
            {
                return key.ToArray();
            }

            bytes += key.Length + record.Value.Length;
            if (!rows.HasWritten(cursor.Key))
            {
                // A short row can have thousands of entries, or a costly expression, so that work counts as well.
                var work = indexes.Add(table, index, key, record.Value.ToArray());
                bytes += index.Layout.IsOfColumns ? 0 : (int)Math.Min(work, BuildStep.MaxBytes);
            }
        }

        return step.To;
    }
}
