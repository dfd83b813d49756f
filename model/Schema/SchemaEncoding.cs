using MessagePack;

namespace ClusterDb.Model;

/// <summary>Definitions in MessagePack: the same in commands, in the stored catalog and in replies.</summary>
internal static class SchemaEncoding
{
    public static void WriteSchema(ref MessagePackWriter writer, TableSchema schema)
    {
        writer.WriteArrayHeader(2);
        writer.WriteArrayHeader(schema.Columns.Count);
        foreach (var column in schema.Columns)
        {
            WriteColumn(ref writer, column);
        }

        writer.WriteArrayHeader(schema.Key.Count);
        foreach (var name in schema.Key)
        {
            writer.Write(name);
        }
    }

    public static TableSchema ReadSchema(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(2);
        var columns = reader.ReadList(TableSchema.MaxColumns, ReadColumn);
        var key = reader.ReadList(TableSchema.MaxColumns, Wire.ReadText);
        reader.SkipFields(extra);
        return new TableSchema(columns, key);
    }

    public static void WriteTable(ref MessagePackWriter writer, TableDescription table)
    {
        writer.WriteArrayHeader(5);
        writer.Write(table.Name);
        writer.WriteTableRef(table.Ref);
        WriteSchema(ref writer, table.Schema);
        writer.WriteArrayHeader(table.ColumnIds.Length);
        foreach (var id in table.ColumnIds)
        {
            writer.Write(id);
        }

        table.Extras.Write(ref writer);
    }

    public static TableDescription ReadTable(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(5);
        var name = reader.ReadText();
        var reference = reader.ReadTableRef();
        var schema = ReadSchema(ref reader);
        var ids = reader.ReadList(TableSchema.MaxColumns, static (ref MessagePackReader item) => item.ReadInt32());
        var extras = TableExtras.Read(ref reader);
        reader.SkipFields(extra);
        return ids.Length == schema.Columns.Count && ids.Zip(ids.Prepend(0)).All(pair => pair.First > pair.Second)
            && extras.TileIds.Length == schema.Columns.Count(column => column.IsSequence)
            ? new TableDescription(name, reference, schema, ids, extras)
            : throw new MalformedDataException("A table's column ids do not match its columns.");
    }

    public static void WriteColumn(ref MessagePackWriter writer, Column column)
    {
        writer.WriteArrayHeader(7);
        writer.Write(column.Name);
        writer.Write((int)column.Type);
        writer.Write(column.IsNullable);
        writer.Write(column.IsSerial);
        writer.Write(column.IsSequence);
        writer.Write(column.IsOrdered);
        writer.Write(column.IsRunLength);
    }

    public static Column ReadColumn(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(7);
        var column = new Column(reader.ReadText(), (ColumnType)reader.ReadInt32(), reader.ReadBoolean());
        return reader.Finish(extra, column with
        {
            IsSerial = reader.ReadBoolean(),
            IsSequence = reader.ReadBoolean(),
            IsOrdered = reader.ReadBoolean(),
            IsRunLength = reader.ReadBoolean(),
        });
    }
}
