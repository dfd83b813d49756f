using System.Collections.Immutable;

namespace ClusterDb.Client.Queries;

/// <summary>
/// A query's dealings with its write transaction. It sends the node the writes that were made before the query began, and notes
/// in the transaction what the node has read.
/// </summary>
internal sealed class OwnWriteFeed
{
    private const int PieceBytes = 256 * 1024;

    private readonly List<TableFootprint> _tables = [];
    private readonly List<(ImmutableSortedSet<OwnWrite> Writes, RangeSet? Truncated, KeyRange Keys)> _writes = [];
    private IEnumerator<(int Table, OwnWriteKind Kind, ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> Value)>? _records;

    public bool HasMore { get; private set; }

    /// <summary>Whether a serializable transaction's commit is to depend on what the query reads.</summary>
    public bool NotesReads { get; private init; } = true;

    /// <summary>A feed that only hides some stored rows of one table.</summary>
    public static OwnWriteFeed Hiding(TableFootprint table, byte[][] keys, RangeSet? ranges, bool notesReads) => new()
    {
        NotesReads = notesReads,
        _tables = { table },
        _writes =
        {
            (keys.Select(key => new OwnWrite(key, Value: null, MustBeNew: false)).ToImmutableSortedSet(OwnWrite.ByKey), ranges,
                KeyRange.All),
        },
    };

    public static async ValueTask<OwnWriteFeed> TakeAsync(
        ReadTransaction tx, TableHandle[] handles, SelectQuery query, CancellationToken token)
    {
        var feed = new OwnWriteFeed();
        foreach (var table in query.Tables.DistinctBy(table => table.Ref))
        {
            var handle = Array.Find(handles, handle => handle.Description.Ref == table.Ref) ?? throw TableHandle.Changed();
            var (footprint, keys) = (tx.Footprint!.Of(handle, table), KeysOf(query, table));
            await tx.SettleAsync(handle, keys, token).ConfigureAwait(false);
            var (writes, _, truncated) = footprint.WritesIn(index: null);
            feed._tables.Add(footprint);
            feed._writes.Add((writes, truncated, keys));
        }

        return feed;
    }

    public void Rewind() => HasMore = (_records = Records().GetEnumerator()).MoveNext();

    public ReadOnlyMemory<byte> Next()
    {
        var piece = new ByteWriter();
        for (; HasMore && piece.Length < PieceBytes; HasMore = _records.MoveNext())
        {
            var (table, kind, key, value) = _records!.Current;
            new OwnWriteRecord(table, kind, key.Span, value.Span).Write(piece);
        }

        return piece.Memory;
    }

    public void NoteWholeTables() => _tables.ForEach(table => table.AddReads(table.Description.Ref, KeySet.All));

    public void NoteReads(TableReads[] reads)
    {
        foreach (var (table, walked, fetched) in reads)
        {
            var footprint = _tables.Find(each => each.Description.Ref == table)!;
            foreach (var (index, ranges) in walked)
            {
                footprint.AddReads(index == IndexRanges.PrimaryKey ? table : IndexDescription.RefOf(index), ranges);
            }

            foreach (var row in fetched)
            {
                footprint.AddRead(row.Key.ToArray());
            }
        }
    }

    /// <summary>The keys outside which no row of the table can matter to the query.</summary>
    private static KeyRange KeysOf(SelectQuery query, TableDescription table)
    {
        while (query is { Inner: { } inner } && query.Joins.All(join => join.Table.Ref != table.Ref))
        {
            query = inner;
        }

        var isOnlyFirst = query.Table?.Ref == table.Ref && query.Joins.All(join => join.Table.Ref != table.Ref);
        return !isOnlyFirst ? KeyRange.All
            : new KeyBoundsFinder(KeyTerm.Of(table.Layout.Key, source: 0)).Of(query.Where).Hull.Ranges is [var hull] ? hull
            : KeyRange.None;
    }

    private IEnumerable<(int, OwnWriteKind, ReadOnlyMemory<byte>, ReadOnlyMemory<byte>)> Records()
    {
        foreach (var (table, (writes, truncated, keys)) in _writes.Index())
        {
            foreach (var range in truncated?.Ranges ?? [])
            {
                yield return (table, OwnWriteKind.Truncate, range.From, range.To);
            }

            for (var cursor = new OwnWriteCursor(writes, keys, descending: false); cursor.Current is { } write; cursor.MoveNext())
            {
                yield return (table, write.Value is null ? OwnWriteKind.Delete : OwnWriteKind.Put, write.Key, write.Value);
            }
        }
    }
}
