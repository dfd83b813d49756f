using System.Text.Json;

namespace ClusterDb.Http.Json;

/// <summary>Appends what a JSON object gives for each of some columns of one row, all or nothing.</summary>
internal static class SequenceAppend
{
    public const string Example = """{"time":["2030-01-31T12:00:00Z"],"price":[9.5]}""";

    public static void AddAll(BulkWrite write, Table<Row> table, RowKey key, JsonPart root)
    {
        HashSet<Column> added = [];
        foreach (var (name, elements) in root.Kind == JsonValueKind.Object ? root.Members() : [])
        {
            var column = SequenceAccess.SlotOf(table.Handle, table.Handle.Description, name).Column;
            if (elements.Kind != JsonValueKind.Array || !added.Add(column))
            {
                throw new ClusterDbException(ErrorCode.InvalidValue, $"Column '{column.Name}' takes one array of elements.");
            }

            Add(write, table, key, column, elements);
        }

        if (added.Count == 0)
        {
            throw new ClusterDbException(ErrorCode.InvalidRequest, $"Give the elements of one or more columns, as in {Example}.");
        }
    }

    public static void Add(BulkWrite write, Table<Row> table, RowKey key, Column column, JsonPart elements)
    {
        foreach (var piece in elements.Pieces())
        {
            SequenceAccess.Append(write.Batch, table.Handle, key, column.Name, column.Codec, ToRaw(column, piece));
            write.EndStep();
        }
    }

    public static ReadOnlySpan<byte> ToRaw(Column column, JsonElement array) =>
        column.SequenceCodec.ToRaw((Sequence)column.FromJson(array)!);
}
