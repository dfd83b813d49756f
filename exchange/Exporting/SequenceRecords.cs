using System.Runtime.CompilerServices;

namespace ClusterDb.Exchange.Exporting;

/// <summary>
/// Turns a row into records that hold the elements of its sequences. Long ones go on in further records, which repeat the
/// row's other columns, so that no format needs a cell or a line without bound.
/// </summary>
internal static class SequenceRecords
{
    /// <summary>For all of a record's sequences together. Even as timestamps they fit a row of CSV several times.</summary>
    public const int MaxElements = 96 * Tiles.Length;

    public static async IAsyncEnumerable<object?[]> ReadAsync(
        Requester requester,
        TableDescription table,
        RowPage.Entry row,
        long version,
        [EnumeratorCancellation] CancellationToken token)
    {
        using var tx = new ReadTransaction(requester, ReadPoint.At(version), deadline: null);
        var values = table.Layout.Decode(row.Key.Span, row.Value.Span, row.Version).ValuesFor(table.Schema);
        var slots = table.Layout.Sequences;
        var slices = Array.ConvertAll(slots, slot => RawSlice.Of(tx, handle: null, table, slot, row.Key.ToArray(), row.Value));
        var (step, longest) = (MaxElements / slots.Length, slices.Max(slice => slice.To));
        for (long from = 0; from == 0 || from < longest; from += step)
        {
            foreach (var (slot, slice) in slots.Zip(slices))
            {
                var raw = new ByteWriter();
                await foreach (var piece in slice.Between(from, from + step).ReadAsync(token).ConfigureAwait(false))
                {
                    raw.WriteRaw(piece.Span);
                }

                var elements = slot.Column.SequenceCodec.FromRaw(raw.Span);
                values[slot.Position] = from == 0 ? elements : elements.Length > 0 ? new SequencePart(from, elements) : null;
            }

            yield return values;
        }
    }
}
