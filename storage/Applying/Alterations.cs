namespace ClusterDb.Storage.Applying;

/// <summary>What each change makes of a table's description. None touches a row. They throw what they refuse.</summary>
internal static class Alterations
{
    /// <summary>Returns the same description if there is nothing to do.</summary>
    public static TableDescription Apply(
        Catalog catalog, TableDescription table, AlterTableCommand change) => change.Action switch
        {
            Alteration.CreateIndex => CreateIndex(table, change.Index!, catalog.LastId + 1),
            Alteration.DropIndex => table.With(
                table.Extras.Without((table.FindIndex(change.Name) ?? throw Names.NoSuchIndex(table.Name, change.Name)).Id)),
            Alteration.Rename => catalog.FindLive(change.Name) is null
                ? new(change.Name, NextRef(table), table.Schema, table.ColumnIds, table.Extras)
                : throw new ClusterDbException(ErrorCode.TableExists, $"Table '{change.Name}' already exists."),
            Alteration.Truncate => Truncate(table, catalog.LastId + 1),
            Alteration.AddColumn => AddColumn(table, change.Column!, catalog.LastId + 1),
            Alteration.DropColumn => DropColumn(table, change.Name),
            _ => table,
        };

    /// <summary>The message of a failed build quotes a row, perhaps from a column that has now been dropped.</summary>
    public static TableDescription WithoutQuotedValues(TableDescription table) => table.With(table.Extras with
    {
        Failures = Array.ConvertAll(
            table.Extras.Failures, failure => failure with { Message = $"Index '{failure.Index}' was not built." }),
    });

    private static TableRef NextRef(TableDescription table) => table.SchemaVersion < int.MaxValue - TableSchema.MaxColumns
        ? table.Ref with { SchemaVersion = table.SchemaVersion + 1 }
        : throw Names.Invalid($"Table '{table.Name}' cannot be changed any more often.");

    private static TableDescription CreateIndex(TableDescription table, IndexDefinition index, int id)
    {
        if (table.FindIndex(index.Name) is { Definition: var other })
        {
            return other.Equals(index)
                ? table
                : throw new ClusterDbException(
                    ErrorCode.IndexExists, $"Table '{table.Name}' already has another index of that name: {other}.");
        }

        return table.AllIndexes.Length < IndexDefinition.MaxPerTable
            ? table.With(table.Extras with { Indexes = [.. table.Extras.Indexes, new(index, id, IndexState.Building)] })
            : throw Names.Invalid($"A table has {IndexDefinition.MaxPerTable} indexes at most.");
    }

    // The same definition under new ids, where nothing is stored. The old rows go as those of a dropped table do.
    private static TableDescription Truncate(TableDescription table, int id) => new(
        table.Name,
        table.Ref with { Id = id },
        table.Schema,
        table.ColumnIds,
        TableExtras.ForEmptyTable(
            id, table.Extras.LastColumnId, table.Schema, table.AllIndexes.Select(index => index.Definition)));

    private static TableDescription AddColumn(TableDescription table, Column column, int tileId)
    {
        if (!column.IsOptional)
        {
            throw Names.Invalid($"Column '{column.Name}' must be nullable, because the rows that exist have no value in it.");
        }

        if (table.Schema.ColumnNames.Contains(column.Name))
        {
            throw Names.Invalid($"Table '{table.Name}' already has a column '{column.Name}'.");
        }

        var (reference, id) = (NextRef(table), table.Extras.LastColumnId + 1);
        var schema = new TableSchema([.. table.Schema.Columns, column], table.Schema.Key);
        var tileIds = column.IsSequence ? [.. table.Extras.TileIds, tileId] : table.Extras.TileIds;
        return new(
            table.Name, reference, schema, [.. table.ColumnIds, id], table.Extras with { LastColumnId = id, TileIds = tileIds });
    }

    private static TableDescription DropColumn(TableDescription table, string name)
    {
        var position = table.Schema.PositionOf(name);
        if (table.Schema.Key.Contains(name))
        {
            throw Names.Invalid($"Column '{name}' is part of the key, and cannot be dropped.");
        }

        if (Array.Find(table.AllIndexes, index => index.Columns.Contains(name)) is { } user)
        {
            throw Names.Invalid($"Column '{name}' is part of index '{user.Name}'. Drop the index first.");
        }

        var schema = new TableSchema(table.Schema.Columns.Where((_, at) => at != position), table.Schema.Key);
        var kept = table.Layout.Sequences.Where(slot => slot.Position != position);
        var extras = table.Extras with { TileIds = [.. kept.Select(table.TileIdOf)] };
        return new(table.Name, NextRef(table), schema, [.. table.ColumnIds.Where((_, at) => at != position)], extras);
    }
}
