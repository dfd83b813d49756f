using System.Text.Json;

namespace ClusterDb.Http.Json;

/// <summary>What <c>put</c> and HTTP take: a row, or an array of rows.</summary>
internal static class RowsJson
{
    // A stored sequence is the only object that a column takes, unless the column is nested.
    private const int MaxObjectBytes = 1 << 10;

    /// <summary>For text that is short enough to hold as rows.</summary>
    public static Row[] Read(TableSchema schema, ReadOnlySpan<byte> utf8)
    {
        var (root, rows) = (JsonPart.Of(JsonInput.Parse(utf8)), new List<Row>());
        ForEach(root, json => rows.Add(RowJson.Read(schema, json.Load())));
        return [.. rows];
    }

    /// <summary>Returns how many rows there were.</summary>
    public static long PutAll(BulkWrite write, Table<Row> table, JsonPart root) =>
        ForEach(root, json => Store(write, table, json, mustBeNew: false));

    public static void Store(BulkWrite write, Table<Row> table, JsonPart json, bool mustBeNew)
    {
        var row = Read(table, json, appending: false, out var sequences);
        write.Store(table, row, mustBeNew);
        foreach (var (column, elements) in sequences ?? [])
        {
            SequenceAppend.Add(write, table, new([.. table.Schema.Key.Select(name => row[name]!)]), column, elements);
        }

        write.EndStep();
    }

    public static void Append(BulkWrite write, Table<Row> table, JsonPart json)
    {
        var row = Read(table, json, appending: true, out var sequences);
        var bytes = 0L;

        // The row has no key yet under which its elements could follow it.
        foreach (var (column, elements) in sequences ?? [])
        {
            // Measured first, because a buffer that grows takes three times its content.
            var length = elements.Pieces().Sum(piece => (long)SequenceAppend.ToRaw(column, piece).Length);
            write.Limits.CheckTransaction(bytes += length);
            var raw = new ByteWriter((int)length);
            foreach (var piece in elements.Pieces())
            {
                raw.WriteRaw(SequenceAppend.ToRaw(column, piece));
            }

            row[column.Name] = column.SequenceCodec.FromRaw(raw.Span);
        }

        write.Append(table, row);
        write.EndStep();
    }

    private static long ForEach(JsonPart root, Action<JsonPart> take)
    {
        if (root.Kind != JsonValueKind.Array)
        {
            take(root);
            return 1;
        }

        var count = 0L;
        foreach (var json in root.Items())
        {
            try
            {
                count++;
                take(json);
            }
            catch (ClusterDbException error)
            {
                throw new ClusterDbException(error.Code, $"Row {count}: {error.Message}", error);
            }
        }

        return count;
    }

    /// <summary>A large row comes with empty sequences, and their elements are left for the caller to add.</summary>
    private static Row Read(Table<Row> table, JsonPart json, bool appending, out List<(Column, JsonPart)>? sequences)
    {
        sequences = json.IsLarge ? [] : null;
        if (sequences is null)
        {
            return RowJson.Read(table.Schema, json.Load(), appending);
        }

        var nested = json.Kind == JsonValueKind.Object ? new NestedValue?[table.Schema.Columns.Count] : throw RowJson.NoObject();
        return RowJson.Read(table.Schema, Fields(table, json, sequences, nested), appending, nested);
    }

    private static IEnumerable<(string, JsonElement)> Fields(
        Table<Row> table, JsonPart row, List<(Column, JsonPart)> sequences, NestedValue?[] nested)
    {
        var (limits, rowBytes) = (table.Handle.Requester.Nodes.Limits, 0L);
        foreach (var (name, value) in row.Members())
        {
            var column = table.Schema[name];
            if (column.Codec is JsonValueCodec && value.Kind != JsonValueKind.Null)
            {
                nested[table.Schema.PositionOf(name)] = value.EncodeField(column, limits, ref rowBytes);
                yield return (name, JsonInput.EmptyObject);
                continue;
            }

            if (value.Kind == JsonValueKind.Array)
            {
                sequences.Add((column, value));
            }

            // An empty value of the same kind is refused in the same words by a column that takes none.
            yield return (name, value.Kind switch
            {
                JsonValueKind.Array => JsonInput.EmptyArray,
                JsonValueKind.Object when value.UnparsedBytes > MaxObjectBytes => JsonInput.EmptyObject,
                _ when column.Type is not (ColumnType.String or ColumnType.Bytes) || table.Schema.Key.Contains(column.Name) =>
                    value.Load(),
                _ => value.LoadField(column, limits, ref rowBytes),
            });
        }
    }
}
