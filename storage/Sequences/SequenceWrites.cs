namespace ClusterDb.Storage.Sequences;

/// <summary>
/// Judges the sequence fields of a resolved body, and moves their tails to tiles when it is written. An append touches the
/// row, the last tile and the new ones, whatever came before. Tiles are reached only through their row, which changes with
/// them, so conflicts, locks and watches need to know nothing but the row.
/// </summary>
internal sealed class SequenceWrites(Entry entry, RowWriter rows) : IDerivedWrites
{
    private const long MaxRewrittenBytes = 256 * 1024 * 1024;
    private const int SequenceWeight = 256;

    private static readonly Refusal TouchesTooMany = new(
        ErrorCode.TransactionTooLarge,
        "The transaction changes too many sequences, and would rewrite over 256 MiB. Split it up.");

    private SequenceId _lastId;

    /// <summary>What the body that was last judged costs beyond its own size, as <see cref="Entry.Weight"/> counts.</summary>
    public long RewrittenBytes { get; private set; }

    public bool NeedsResolvedBody => true;

    public bool AppliesTo(TableDescription table) => table.HasSequences;

    public Refusal? Judge(Body body)
    {
        RewrittenBytes = 0;
        Refusal? refusal = null;
        TableDescription? table = null;
        for (var operation = body.Read(); refusal is null && operation.MoveNext();)
        {
            if (operation.Kind == OperationKind.UseTable)
            {
                table = entry.Catalog.Resolve(operation.Table, entry.State.Version);
            }
            else if (operation.Kind is OperationKind.Put or OperationKind.Delete && table!.HasSequences)
            {
                refusal = Check(table, operation) ?? (RewrittenBytes > MaxRewrittenBytes ? TouchesTooMany : null);
            }
        }

        entry.Weight += RewrittenBytes;
        return refusal;
    }

    /// <summary>Writes the tiles of a row that is put, and returns the row to store.</summary>
    public ReadOnlySpan<byte> BeforePut(TableDescription table, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        var before = Stored(table, key);
        return table.Layout.RewriteSequences(value, (slot, field) =>
        {
            var reader = new ByteReader(before.Span);
            var stored = SequenceField.Seek(ref reader, slot);
            before = before[^reader.Rest.Length..];
            var (id, length) = (stored.Id, stored.Tiled);
            if (field.Replaces)
            {
                Discards.Add(rows, table.TileIdOf(slot), stored);
                (id, length) = (default, 0);
            }

            if (!field.Tail.IsEmpty)
            {
                id = id.IsNone ? NextId() : id;
                length = Append(table.TileIdOf(slot), slot.Column, id, length, field.Tail);
            }

            return new SequenceField { Id = id, Tiled = length };
        });
    }

    /// <summary>Lets go of the tiles of a row that is about to be deleted.</summary>
    public void BeforeDelete(TableDescription table, ReadOnlySpan<byte> key)
    {
        var before = new ByteReader(Stored(table, key).Span);
        foreach (var slot in table.Layout.Sequences)
        {
            Discards.Add(rows, table.TileIdOf(slot), SequenceField.Seek(ref before, slot));
        }
    }

    private Refusal? Check(TableDescription table, in OperationReader operation)
    {
        ByteReader before = new(Stored(table, operation.Key).Span), after = new(operation.Value);
        foreach (var slot in table.Layout.Sequences)
        {
            var (column, size) = (slot.Column, slot.Column.Elements.Size);
            var stored = SequenceField.Seek(ref before, slot);
            var field = operation.Kind == OperationKind.Put ? SequenceField.Seek(ref after, slot) : new() { Replaces = true };
            if (!field.Meets(stored))
            {
                return new Refusal(ErrorCode.SequenceMisplaced, SequenceRows.Misplaced(table, slot));
            }

            RewrittenBytes += field.Replaces && stored.Tiled > 0 ? SequenceWeight : 0;
            if (field.Tail.IsEmpty)
            {
                continue;
            }

            var last = field.Replaces ? -1 : stored.Tiled - 1;
            RewrittenBytes += SequenceWeight + (((last % Tiles.Length) + 1) * size);
            if (column.IsOrdered && !column.Elements.AreInOrder(
                last < 0 ? default : Read(table.TileIdOf(slot), column, stored.Id, last / Tiles.Length), field.Tail))
            {
                return new Refusal(ErrorCode.SequenceOutOfOrder, SequenceRows.OutOfOrder(slot));
            }
        }

        return null;
    }

    private ReadOnlyMemory<byte> Stored(TableDescription table, ReadOnlySpan<byte> key) =>
        rows.Read(table.Id, key).GetValueOrDefault();

    private SequenceId NextId() =>
        _lastId = new(entry.State.Version, _lastId.Version == entry.State.Version ? _lastId.Ordinal + 1 : 0);

    private ReadOnlySpan<byte> Read(int tileId, Column column, SequenceId id, long number) => Tiles.Decode(
        column, (rows.Read(tileId, TileKeys.Tile(id, number)) ?? throw SequenceReader.MissingTile()).Span);

    /// <summary>Returns the new length.</summary>
    private long Append(int tileId, Column column, SequenceId id, long length, ReadOnlySpan<byte> tail)
    {
        var size = column.Elements.Size;
        while (!tail.IsEmpty)
        {
            var (number, held) = Math.DivRem(length, Tiles.Length);
            var added = tail[..Math.Min(tail.Length, (Tiles.Length - (int)held) * size)];
            var elements = held == 0 ? added : (byte[])[.. Read(tileId, column, id, number), .. added];
            rows.Put(tileId, TileKeys.Tile(id, number), Tiles.Encode(column, elements));
            if (elements.Length == Tiles.Length * size)
            {
                rows.Put(tileId, TileKeys.Totals(id, number), column.Elements.Total(elements).ToArray());
            }

            length += added.Length / size;
            tail = tail[added.Length..];
        }

        return length;
    }
}
