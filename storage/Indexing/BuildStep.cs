using ClusterDb.Codec;

namespace ClusterDb.Storage.Indexing;

/// <summary>
/// The leader's command to index some more rows. It takes effect only if the build stands where the step begins, so
/// copies, and steps of a deposed leader, do no harm.
/// </summary>
/// <param name="TableId">The table.</param>
/// <param name="IndexId">Its index.</param>
/// <param name="Unbuilt">The rows yet to visit. Its end is fixed by the first step: later rows were indexed as they came.</param>
/// <param name="To">Where this step ends at the latest. The leader picks that, as only it counts deleted rows.</param>
internal readonly record struct BuildStep(int TableId, int IndexId, KeyRange Unbuilt, ReadOnlyMemory<byte> To)
    : IWireMessage<BuildStep>
{
    /// <summary>The most work in one step, which is how long a commit may wait behind it.</summary>
    public const int MaxRows = 512;

    /// <inheritdoc cref="MaxRows"/>
    public const int MaxBytes = 1024 * 1024;

    private const int MaxDeletedRows = 8 * MaxRows;

    /// <summary>The key, under <see cref="IndexDescription.ProgressId"/>, of the row that holds the unbuilt range.</summary>
    public static ReadOnlySpan<byte> ProgressKey => [0];

    public static Format<BuildStep> Format { get; } = new(FieldLayout.Array, (ref codec, step) => new(
        codec.Int32(step.TableId),
        codec.Int32(step.IndexId),
        codec.Field(step.Unbuilt, ValueFormats.Range),
        codec.Bytes(step.To)));

    /// <summary>The next step of each build. Looking ahead also brings its rows into the cache before apply needs them.</summary>
    public static IEnumerable<BuildStep> Plan(Engine engine)
    {
        var (version, catalog) = (engine.Version, engine.Catalog);
        return from id in catalog.Building
               from index in catalog.Find(id, version)?.AllIndexes ?? []
               where !index.IsReady
               select Plan(engine.Db, id, index);
    }

    public static byte[] EncodeProgress(KeyRange unbuilt)
    {
        var value = new ByteWriter();
        value.WriteSized(unbuilt.From.Span);
        value.WriteRaw(unbuilt.To.Span);
        return value.ToArray();
    }

    public static KeyRange DecodeProgress(ReadOnlySpan<byte> value)
    {
        var reader = new ByteReader(value);
        return new(reader.ReadSized().ToArray(), reader.Rest.ToArray());
    }

    public ReadOnlyMemory<byte> ToCommand() =>
        Command.Encode(new CommandHeader(CommandKind.BuildIndex, default, 0), Wire.Encode(this).Span);

    private static BuildStep Plan(RocksDatabase db, int tableId, IndexDescription index)
    {
        using var progress = db.Get(Family.Rows, [.. StoreKeys.Table(index.ProgressId), .. ProgressKey]);
        var unbuilt = progress.Exists && new RowRecord(progress.Span) is { IsDeleted: false } record
            ? DecodeProgress(record.Value)
            : new KeyRange(default, EndOfTable(db, tableId));
        var range = StoreKeys.Rows(tableId, unbuilt.From.Span, unbuilt.To.Span);
        using var cursor = db.Walk(Family.Rows, range.From, range.To);
        for (int live = 0, deleted = 0, bytes = 0; cursor.MoveNext(); bytes += cursor.Key.Length + cursor.Value.Length)
        {
            if (live == MaxRows || deleted == MaxDeletedRows || bytes >= MaxBytes)
            {
                return new(tableId, index.Id, unbuilt, cursor.Key[StoreKeys.TableBytes..].ToArray());
            }

            _ = new RowRecord(cursor.Value).IsDeleted ? deleted++ : live++;
        }

        return new(tableId, index.Id, unbuilt, unbuilt.To);
    }

    private static byte[] EndOfTable(RocksDatabase db, int tableId)
    {
        using var last = db.Walk(Family.Rows, StoreKeys.Table(tableId), StoreKeys.Table(tableId + 1), descending: true);
        return KeyRange.After(last.MoveNext() ? last.Key[StoreKeys.TableBytes..] : []);
    }
}
