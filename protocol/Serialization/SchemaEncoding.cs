using MessagePack;

namespace ClusterDb.Protocol.Serialization;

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
        var extras = ReadTableExtras(ref reader);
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

    public static BuildFailure ReadBuildFailure(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(4);
        return reader.Finish(
            extra, new BuildFailure(reader.ReadText(), reader.ReadInt64(), (ErrorCode)reader.ReadInt32(), reader.ReadText()));
    }

    public static void Write(this BuildFailure failure, ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(4);
        writer.Write(failure.Index);
        writer.Write(failure.Version);
        writer.Write((int)failure.Code);
        writer.Write(failure.Message);
    }

    public static IndexDefinition ReadIndexDefinition(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(3);
        var index = new IndexDefinition(reader.ReadText(), reader.ReadList(IndexDefinition.MaxColumns, Wire.ReadText), reader.ReadBoolean());
        return reader.Finish(extra, index.Checked());
    }

    public static void Write(this IndexDefinition index, ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(3);
        writer.Write(index.Name);
        writer.WriteArrayHeader(index.Columns.Length);
        foreach (var column in index.Columns)
        {
            writer.Write(column);
        }

        writer.Write(index.IsUnique);
    }

    public static TableExtras ReadTableExtras(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(4);
        var (lastColumnId, indexes) = (reader.ReadInt32(), reader.ReadList(IndexDefinition.MaxPerTable, ReadStoredIndex));
        var failures = reader.ReadList(BuildFailure.MaxKept, ReadBuildFailure);
        return reader.Finish(extra, new TableExtras(lastColumnId, indexes, failures)
        {
            TileIds = reader.ReadList(TableSchema.MaxColumns, static (ref MessagePackReader item) => item.ReadInt32()),
        });
    }

    public static void Write(this TableExtras extras, ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(4);
        writer.Write(extras.LastColumnId);
        writer.WriteArrayHeader(extras.Indexes.Length);
        foreach (var index in extras.Indexes)
        {
            index.Write(ref writer);
        }

        writer.WriteArrayHeader(extras.Failures.Length);
        foreach (var failure in extras.Failures)
        {
            failure.Write(ref writer);
        }

        writer.WriteArrayHeader(extras.TileIds.Length);
        foreach (var id in extras.TileIds)
        {
            writer.Write(id);
        }
    }

    public static StoredIndex ReadStoredIndex(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(3);
        return reader.Finish(
            extra, new StoredIndex(ReadIndexDefinition(ref reader), reader.ReadInt32(), (IndexState)reader.ReadInt32()));
    }

    public static void Write(this StoredIndex stored, ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(3);
        stored.Definition.Write(ref writer);
        writer.Write(stored.Id);
        writer.Write((int)stored.State);
    }

    public static Receipt ReadReceipt(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(3);
        var version = reader.ReadInt64();
        var numbers = reader.ReadList(CatalogReply.MaxTables, static (ref MessagePackReader item) => item.ReadInt64());
        return reader.Finish(extra, new Receipt(version, numbers, reader.ReadUInt64()));
    }

    public static void Write(this Receipt receipt, ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(3);
        writer.Write(receipt.Version);
        writer.WriteArrayHeader(receipt.Numbers.Length);
        foreach (var number in receipt.Numbers)
        {
            writer.Write(number);
        }

        writer.Write(receipt.Fingerprint);
    }
}
