namespace ClusterDb.Storage.Sequences;

/// <summary>
/// A commit that lets go of a sequence only pushes it on its column's stack, however long it is. The leader then has the
/// tiles deleted in bounded steps, as rows are, so that older snapshots keep them and digests agree at every version.
/// </summary>
internal static class Discards
{
    private const int StepBytes = 4 * 1024 * 1024;
    private const int TileWeight = 1024;

    public static void Add(RowWriter rows, int tileId, SequenceField sequence)
    {
        if (sequence.Tiled > 0)
        {
            var count = Count(rows, tileId) + 1;
            Keep(rows, tileId, count, sequence.Id, Tiles.CountFor(sequence.Tiled));
            rows.Put(tileId, TileKeys.DiscardCount, RecordNumbers.KeyOf(count));
        }
    }

    /// <summary>The next step for each table that has tiles to delete.</summary>
    public static IEnumerable<ReadOnlyMemory<byte>> Plan(Engine engine)
    {
        var catalog = engine.Catalog;
        return catalog.WithSequences
            .Where(id => catalog.FindLive(id)!.Table.Extras.TileIds.Any(HasDiscards))
            .Select(id => Command.Encode(new(CommandKind.SweepTiles, default, BaseVersion: 0), StoreKeys.Table(id)));

        bool HasDiscards(int tileId)
        {
            using var count = engine.Db.Get(Family.Rows, [.. StoreKeys.Table(tileId), .. TileKeys.DiscardCount]);
            return count.Exists && !new RowRecord(count.Span).IsDeleted;
        }
    }

    public static Refusal? Sweep(Entry entry, RowWriter rows, ReadOnlySpan<byte> body)
    {
        if (body.Length != StoreKeys.TableBytes || entry.Catalog.FindLive(StoreKeys.TableOf(body)) is not { } live)
        {
            return Refusal.Invalid("There is no such table to sweep.");
        }

        // The step of a deposed leader may find nothing left. A version without a change would have no time.
        var tileIds = live.Table.Extras.TileIds;
        if (tileIds.All(tileId => Count(rows, tileId) == 0))
        {
            return null;
        }

        entry.State.Version++;
        var room = StepBytes;
        foreach (var tileId in tileIds)
        {
            Sweep(rows, tileId, ref room);
        }

        entry.Weight += StepBytes - room;
        return null;
    }

    private static void Sweep(RowWriter rows, int tileId, ref int room)
    {
        var before = Count(rows, tileId);
        var count = before;
        while (count > 0 && room > 0)
        {
            var stored = rows.Read(tileId, TileKeys.Discard(count)) ?? throw SequenceReader.MissingTile();
            var top = new ByteReader(stored.Span);
            var (id, left) = (SequenceId.Read(ref top), top.ReadNumber());
            for (; left > 0 && room > 0; left--)
            {
                var tile = TileKeys.Tile(id, left - 1);
                room -= TileWeight + rows.Find(tileId, tile).Bytes;
                rows.Delete(tileId, tile);
                rows.Delete(tileId, TileKeys.Totals(id, left - 1));
            }

            if (left > 0)
            {
                Keep(rows, tileId, count, id, left);
            }
            else
            {
                rows.Delete(tileId, TileKeys.Discard(count--));
            }
        }

        if (count == 0)
        {
            rows.Delete(tileId, TileKeys.DiscardCount);
        }
        else if (count < before)
        {
            rows.Put(tileId, TileKeys.DiscardCount, RecordNumbers.KeyOf(count));
        }
    }

    private static long Count(RowWriter rows, int tileId) =>
        rows.Read(tileId, TileKeys.DiscardCount) is { } count ? RecordNumbers.NumberOf(count.Span) : 0;

    private static void Keep(RowWriter rows, int tileId, long place, SequenceId id, long tiles)
    {
        var value = new ByteWriter();
        id.Write(value);
        value.WriteNumber(tiles);
        rows.Put(tileId, TileKeys.Discard(place), value.Memory);
    }
}
