using System.Runtime.InteropServices;

namespace ClusterDb.Storage.Tests;

/// <summary>Shorthand for a table with a plain sequence and an ordered, run-length one.</summary>
internal static class SequenceStore
{
    public static TableSchema Schema { get; } =
        new(
            "id:int32,plain:sequence<int64>,note:int32?,rising:sequence<int64 ordered rle>".Split(',').Select(Column.Parse),
            "id");

    public static TableDescription Describe(this TestStore test, string name = "t") =>
        test.Store.GetTables(ReadPoint.Local, name).Tables[0];

    public static void Put(this CommitBuilder commit, TableDescription table, Row row)
    {
        var (key, value) = table.Encode(row);
        commit.Put(table, key, value);
    }

    public static void Append(this CommitBuilder commit, TableDescription table, int id, string column, params long[] elements) =>
        commit.Edit(
            table.Ref,
            TestStore.Key(id),
            RowEdit.AppendElements(table.Layout.SlotOf(column), MemoryMarshal.AsBytes(elements.AsSpan())));

    /// <summary>A request for all of a sequence, or null if there is no such row.</summary>
    public static SequenceRequest? Whole(this TestStore test, TableDescription table, int id, string column, long? version = null)
    {
        var (row, slot) = (test.Get(table.Ref, id, version), table.Layout.SlotOf(column));
        var field = SequenceField.Of(row.Value.Span, slot);
        Assert.True(field is { Replaces: false, Tail.IsEmpty: true });
        var at = ReadPoint.At(version ?? test.Store.Version);
        return row.Exists ? new(at, table.Ref, TestStore.Key(id), slot.Id, field.Id) { To = field.Tiled } : null;
    }

    public static (SequenceReply Reply, int Reads) Ask(this TestStore test, SequenceRequest request) =>
        test.Store.Read(request.At, snapshot =>
        {
            var reader = new SequenceReader(snapshot, request);
            return (reader.Read(), reader.Reads);
        });

    public static long[]? Elements(this TestStore test, TableDescription table, int id, string column, long? version = null)
    {
        var request = test.Whole(table, id, column, version);
        List<long> elements = [];
        while (elements.Count < request?.To)
        {
            var page = new ByteReader(
                test.Ask(request with { Wanted = SequenceRead.Tiles, From = elements.Count }).Reply.Bytes.Span);
            while (!page.AtEnd)
            {
                elements.AddRange(MemoryMarshal.Cast<byte, long>(Tiles.Decode(table.Schema[column], page.ReadSized())));
            }
        }

        return request is null ? null : [.. elements];
    }

    /// <summary>Sweeps until nothing is left, and returns how many steps that took.</summary>
    public static int SweepAll(this TestStore test)
    {
        var steps = 0;
        for (; test.Store.PlanSweeps() is [var step, ..]; steps++)
        {
            Assert.True(test.Send(step).Succeeded);
        }

        return steps;
    }
}
