using System.Text.Json;
using ClusterDb.Client;
using ClusterDb.Model;
using ClusterDb.Node.Json;

namespace ClusterDb.Node.Sequences;

/// <summary>Appends what a JSON object gives for each of some columns of one row, all or nothing.</summary>
internal static class SequenceAppend
{
    public const string Example = """{"time":["2030-01-31T12:00:00Z"],"price":[9.5]}""";

    public static Task<long> RunAsync(Table<Row> table, RowKey key, ReadOnlyMemory<byte> utf8, CancellationToken token)
    {
        using var document = JsonInput.Parse(utf8);
        if (document.RootElement is not { ValueKind: JsonValueKind.Object } root || root.GetPropertyCount() == 0)
        {
            throw new ClusterDbException(ErrorCode.InvalidRequest, $"Give the elements of one or more columns, as in {Example}.");
        }

        OrderedDictionary<Column, Sequence> added = [];
        foreach (var member in root.EnumerateObject())
        {
            var column = SequenceAccess.SlotOf(table.Handle, table.Handle.Description, RowJson.NameOf(member)).Column;
            if (member.Value.ValueKind != JsonValueKind.Array || !added.TryAdd(column, (Sequence)column.FromJson(member.Value)!))
            {
                throw new ClusterDbException(ErrorCode.InvalidValue, $"Column '{column.Name}' takes one array of elements.");
            }
        }

        return WriteTransaction.RunBlindAsync(
            table.Handle.Requester,
            tx =>
            {
                foreach (var (column, elements) in added)
                {
                    SequenceAccess.Append(tx, table.Handle, key, column.Name, column.Codec, column.SequenceCodec.ToRaw(elements));
                }
            },
            token);
    }
}
