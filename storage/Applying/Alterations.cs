namespace ClusterDb.Storage.Applying;

/// <summary>What each change makes of a table's description. None touches a row. They throw what they refuse.</summary>
internal static class Alterations
{
    /// <summary>Returns the same description if there is nothing to do.</summary>
    public static TableDescription Apply(
        Catalog catalog, TableDescription table, AlterTableCommand change) => change.Action switch
        {
            Alteration.CreateIndex => CreateIndex(Expect(table, change.PlannedFrom), change.Index!, catalog.LastId + 1),
            Alteration.DropIndex => DropIndex(table, change.Name),
            Alteration.Rename => catalog.FindLive(change.Name) is null
                ? Renamed(table, change.Name)
                : throw new ClusterDbException(ErrorCode.TableExists, $"Table '{change.Name}' already exists."),
            Alteration.Truncate => Truncate(table, catalog.LastId + 1),
            Alteration.AddColumn => AddColumn(table, change.Column!, catalog.LastId + 1),
            Alteration.DropColumn => DropColumn(table, change.Name),
            Alteration.Redefine => Redefine(table, change.Redefinition!, catalog.LastId + 1),
            _ => table,
        };

    /// <summary>The message of a failed build quotes a row, perhaps from a column that has now been dropped.</summary>
    public static TableDescription WithoutQuotedValues(TableDescription table) => table.With(table.Extras with
    {
        Failures = Array.ConvertAll(
            table.Extras.Failures, failure => failure with { Message = $"Index '{failure.Index}' was not built." }),
    });

    public static TableDescription Renamed(TableDescription table, string name) =>
        new(name, NextRef(table), table.Schema, table.ColumnIds, table.Extras);

    private static TableRef NextRef(TableDescription table) => table.SchemaVersion < int.MaxValue - TableSchema.MaxColumns
        ? table.Ref with { SchemaVersion = table.SchemaVersion + 1 }
        : throw Names.Invalid($"Table '{table.Name}' cannot be changed any more often.");

    private static TableDescription Expect(TableDescription table, TableRef? plannedFrom) =>
        table.Ref == (plannedFrom ?? table.Ref)
        ? table
        : throw new ClusterDbException(ErrorCode.SchemaChanged, $"Table '{table.Name}' was changed by someone else meanwhile.");

    private static TableDescription CreateIndex(TableDescription table, IndexDefinition index, int id)
    {
        index = index.WithCurrentNames(table.Schema).Checked();
        if (table.FindIndex(index.Name) is { } other)
        {
            return other.Definition.Equals(index)
                ? table
                : throw new ClusterDbException(
                    ErrorCode.IndexExists, $"Table '{table.Name}' already has another index of that name: {other.Summary}.");
        }

        return table.AllIndexes.Length < IndexDefinition.MaxPerTable
            ? table.With(table.Extras with { Indexes = [.. table.Extras.Indexes, new(index, id, IndexState.Building)] })
            : throw Names.Invalid($"A table has {IndexDefinition.MaxPerTable} indexes at most.");
    }

    private static TableDescription DropIndex(TableDescription table, string name) => table.FindIndex(name) is null
        ? throw Names.NoSuchIndex(table.Name, name)
        : table.With(table.Extras with { Indexes = Array.FindAll(table.Extras.Indexes, index => index.Definition.Name != name) });

    // The same definition under new ids, where nothing is stored. The old rows go as those of a dropped table do.
    private static TableDescription Truncate(TableDescription table, int id) => new(
        table.Name,
        table.Ref with { Id = id },
        table.Schema,
        table.ColumnIds,
        TableExtras.ForEmptyTable(
            id, table.Extras.LastColumnId, table.Schema, table.Indexes.Select(index => index.Definition)));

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

        var reference = NextRef(table);
        var schema = new TableSchema([.. table.Schema.Columns, column], table.Schema.Key);
        return WithSchema(table, reference, schema, table.Extras.Indexes, tileId);
    }

    private static TableDescription Redefine(TableDescription table, Redefinition change, int freeId)
    {
        SchemaSuccession.Check(Expect(table, change.PlannedFrom).Schema, change.Schema);
        var indexes = new IndexSuccession(table, change.Schema, freeId);
        return !indexes.AreReady ? indexes.WithMissingTwins()
            : WithSchema(table, NextRef(table), change.Schema, indexes.Switch(), indexes.FreeId);
    }

    /// <summary>Gives ids to the columns that were appended, and to the tiles of those that are sequences.</summary>
    private static TableDescription WithSchema(
        TableDescription table, TableRef reference, TableSchema schema, StoredIndex[] indexes, int tileId)
    {
        var (extras, added) = (table.Extras, schema.Columns.Skip(table.ColumnIds.Length).ToArray());
        int[] ids = [.. table.ColumnIds, .. Enumerable.Range(extras.LastColumnId + 1, added.Length)];
        return new(table.Name, reference, schema, ids, extras with
        {
            LastColumnId = extras.LastColumnId + added.Length,
            Indexes = indexes,
            TileIds = [.. extras.TileIds, .. Enumerable.Range(tileId, added.Count(column => column.IsSequence))],
        });
    }

    private static TableDescription DropColumn(TableDescription table, string name)
    {
        var position = table.Schema.PositionOf(name);
        if (table.Schema.ColumnNames[position] is var current && current != name)
        {
            throw Names.Invalid($"Column '{name}' has been renamed to '{current}'. To drop it with its values, use that name.");
        }

        if (table.Schema.KeyPositions.Contains(position))
        {
            throw Names.Invalid($"Column '{name}' is part of the key, and cannot be dropped.");
        }

        if (Array.Find(table.AllIndexes, index => index.Definition.Columns.Contains(name)) is { } user)
        {
            throw Names.Invalid($"Column '{name}' is part of index '{user.Name}'. Drop the index first.");
        }

        var schema = new TableSchema(table.Schema.Columns.Where((_, at) => at != position), table.Schema.Key);
        var kept = table.Layout.Sequences.Where(slot => slot.Position != position);
        var extras = table.Extras with { TileIds = [.. kept.Select(table.TileIdOf)] };
        return new(table.Name, NextRef(table), schema, [.. table.ColumnIds.Where((_, at) => at != position)], extras);
    }
}
