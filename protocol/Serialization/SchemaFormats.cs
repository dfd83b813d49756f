using ClusterDb.Codec;

namespace ClusterDb.Protocol.Serialization;

/// <summary>The formats of definitions: the same in commands, in the stored catalog and in replies.</summary>
internal static class SchemaFormats
{
    public static Format<string> TableName { get; } = new(
        FieldLayout.Single,
        (ref codec, name) => codec.Text(name),
        afterRead: name =>
        {
            Names.Check(name, "table");
            return name;
        });

    public static Format<Column> Column => ColumnFormats.Column;

    public static Format<TableSchema> Schema { get; } = SchemaOf(Column);

    public static Format<TableSchema> FirstVersionSchema { get; } = SchemaOf(ColumnFormats.FirstVersionColumn);

    public static Format<IndexDefinition> Index { get; } = IndexOf(knowsTerms: true);

    public static Format<IndexDefinition> FirstVersionIndex { get; } = IndexOf(knowsTerms: false);

    private static Format<IndexedType> IndexedType { get; } = new(FieldLayout.Array, (ref codec, type) => new(
        (ColumnType)codec.Int32((int)type.Type), codec.Boolean(type.IsNullable)));

    private static Format<StoredIndex> StoredIndex { get; } = new(FieldLayout.Array, (ref codec, index) => new(
        codec.Field(index?.Definition, Index), codec.Int32(index?.Id), (IndexState)codec.Int32((int?)index?.State))
    {
        WidenedTypes = codec.HasMore(isNeeded: index is { IsTwin: true })
            ? codec.List(index?.WidenedTypes, IndexDefinition.MaxColumns, IndexedType)
            : [],
    });

    private static Format<BuildFailure> Failure { get; } = new(FieldLayout.Array, (ref codec, failure) => new(
        codec.Text(failure?.Index),
        codec.Int64(failure?.Version),
        (ErrorCode)codec.Int32((int?)failure?.Code),
        codec.Text(failure?.Message)));

    private static Format<TableExtras> Extras { get; } = new(FieldLayout.Array, (ref codec, extras) => new(
        codec.Int32(extras?.LastColumnId),
        codec.List(extras?.Indexes, IndexDefinition.MaxPerTable, StoredIndex),
        codec.List(extras?.Failures, BuildFailure.MaxKept, Failure))
    {
        TileIds = codec.List(extras?.TileIds, TableSchema.MaxColumns, ValueFormats.Int32),
    });

    public static Format<TableDescription> Table { get; } = new(FieldLayout.Array, (ref codec, table) =>
    {
        var name = codec.Text(table?.Name);
        var reference = codec.Field(table?.Ref, ValueFormats.TableRef);
        var schema = codec.Field(table?.Schema, Schema);
        var ids = codec.List(table?.ColumnIds, TableSchema.MaxColumns, ValueFormats.Int32);
        var extras = codec.Field(table?.Extras, Extras);
        return codec.IsReading ? Checked(name, reference, schema, ids, extras) : table!;
    });

    private static Format<TableSchema> SchemaOf(Format<Column> column) => new(FieldLayout.Array, (ref codec, schema) =>
    {
        var columns = codec.List(schema?.Columns, TableSchema.MaxColumns, column);
        var key = codec.List(schema?.Key, TableSchema.MaxColumns, ValueFormats.Text);

        // A command with both an unknown field and a bad schema is refused for the field. The refusal's text is replicated state.
        codec.SkipUnknownFields();
        return codec.IsReading ? new TableSchema(columns, key) : schema!;
    });

    private static Format<IndexDefinition> IndexOf(bool knowsTerms) => new(
        FieldLayout.Array,
        (ref codec, index) => new(
            codec.Text(index?.Name),
            codec.List(index?.Columns, IndexDefinition.MaxColumns, ValueFormats.Text),
            codec.Boolean(index?.IsUnique))
        {
            Terms = knowsTerms && codec.HasMore(isNeeded: index is { IsOfFirstVersion: false })
                ? codec.Bytes(index?.Terms)
                : default,
        },
        afterRead: index => index.Checked());

    private static TableDescription Checked(string name, TableRef reference, TableSchema schema, int[] ids, TableExtras extras) =>
        ids.Length == schema.Columns.Count && ids.Zip(ids.Prepend(0)).All(pair => pair.First > pair.Second)
            && extras.TileIds.Length == schema.Columns.Count(column => column.IsSequence)
            ? new TableDescription(name, reference, schema, ids, extras)
            : throw new MalformedDataException("A table's column ids do not match its columns.");
}
