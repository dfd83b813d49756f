using ClusterDb.Model;

namespace ClusterDb.Storage;

/// <summary>Creates and drops tables. A dropped table stays readable at older versions until the horizon passes it.</summary>
internal static class TableCommands
{
    public static Refusal? Apply(Entry entry, CommandKind kind, ReadOnlyMemory<byte> body)
    {
        try
        {
            return kind == CommandKind.CreateTable
                ? Create(entry, Wire.Decode<CreateTableCommand>(body))
                : Drop(entry, Wire.Decode<DropTableCommand>(body));
        }
        catch (MalformedDataException error)
        {
            return Refusal.Invalid(error.Message);
        }
    }

    private static Refusal? Create(Entry entry, CreateTableCommand command)
    {
        if (entry.Catalog.FindLive(command.Name) is { Table.Schema: var schema })
        {
            if (!schema.Equals(command.Schema))
            {
                return new Refusal(ErrorCode.TableExists, $"Table '{command.Name}' already exists with another definition: {schema}.");
            }

            return command.IfMissing ? null : new Refusal(ErrorCode.TableExists, $"Table '{command.Name}' already exists.");
        }

        if (!entry.Catalog.HasRoomFor(command.Schema))
        {
            return new Refusal(ErrorCode.InvalidSchema, "A database holds 10,000 tables and 16 MiB of definitions at most.");
        }

        Save(entry, new CatalogEntry(TableDescription.New(command.Name, ++entry.State.LastTableId, command.Schema), entry.State.Version));
        return null;
    }

    private static Refusal? Drop(Entry entry, DropTableCommand command)
    {
        if (entry.Catalog.FindLive(command.Name) is not { } live)
        {
            return new Refusal(ErrorCode.TableNotFound, Names.NoSuchTable(command.Name).Message);
        }

        Save(entry, live with { DroppedVersion = entry.State.Version });
        entry.Log(ChangeKind.Dropped, StoreKeys.Table(live.Table.Id));
        return null;
    }

    private static void Save(Entry entry, CatalogEntry table)
    {
        entry.Batch.Put(Family.Meta, StoreKeys.Catalog(table.Table.Id), Wire.Encode(table).Span);
        entry.Catalog = entry.Catalog.With(table);
    }
}
