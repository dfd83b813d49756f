using System.Text.Json;

namespace ClusterDb.Http.Json;

/// <summary>Sets the columns that a JSON object names in one row. The commit fails if the row is missing.</summary>
internal static class RowUpdateJson
{
    public static void Add(BulkWrite write, Table<Row> table, RowKey key, JsonPart json) =>
        StatementJob.AddRowUpdate(table.Handle, write.Batch, handle =>
        {
            var description = handle.Description;
            return Statement.UpdateRow(
                description, key.Encode(description.Layout, write.Limits), Read(description, json, write.Limits));
        });

    private static Assignment[] Read(TableDescription table, JsonPart json, DataLimits limits)
    {
        var (assignments, rowBytes) = (new Dictionary<int, Assignment>(), 0L);
        foreach (var (name, given) in json.Kind == JsonValueKind.Object ? json.Members() : [])
        {
            var slot = table.Layout.SlotOf(name);
            if (table.Schema.Key.Contains(slot.Column.Name) || slot.Column.IsSequence)
            {
                throw Invalid(slot.Column.IsSequence
                    ? $"Column '{name}' is a sequence. Append to it, or put the whole row."
                    : $"Column '{name}' is part of the key, so it cannot be changed. Leave it out.");
            }

            var value = given.IsLarge && slot.Codec is JsonValueCodec
                ? given.EncodeField(slot.Column, limits, ref rowBytes)
                : (object)given.LoadField(slot.Column, limits, ref rowBytes);
            if (!assignments.TryAdd(slot.Id, Assignment.OfValue(new ColumnRead(0, slot), value)))
            {
                throw Invalid($"Column '{name}' is given twice.");
            }
        }

        return assignments.Count > 0
            ? [.. assignments.Values]
            : throw Invalid("""Give an object with one or more columns to change, such as {"age":31}.""");
    }

    private static ClusterDbException Invalid(string message) => new(ErrorCode.InvalidValue, message);
}
