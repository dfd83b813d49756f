using System.Text;
using System.Text.Json;

namespace ClusterDb.Cluster.Tests;

/// <summary>Uses every stored feature, under names that begin with <paramref name="part"/>.</summary>
internal sealed class FixtureStory(ClusterNode node, string part)
{
    private const string Scalars =
        "bool,int8,int16,int32,int64,uint8,uint16,uint32,uint64,float32,float64,decimal,string,bytes,timestamp,uuid";

    private static readonly DateTime Time = new DateTime(2001, 2, 3, 4, 5, 6, DateTimeKind.Utc).AddTicks(7);

    private static readonly object[][] Values =
    [
        [
            false, sbyte.MinValue, short.MinValue, int.MinValue, long.MinValue, (byte)0, (ushort)0, 0U, 0UL, float.NaN,
            double.NegativeInfinity, -12.5m, "", Array.Empty<byte>(), DateTime.UnixEpoch.AddDays(-1), Guid.Empty,
        ],
        [
            true, sbyte.MaxValue, short.MaxValue, int.MaxValue, long.MaxValue, byte.MaxValue, ushort.MaxValue, uint.MaxValue,
            ulong.MaxValue, 1.5f, 0.1, decimal.MaxValue, "a\0é\U0001F600", new byte[] { 0, 255, 1 }, Time,
            Guid.Parse("00112233-4455-6677-8899-aabbccddeeff"),
        ],
    ];

    private readonly Database _db = node.Database;
    private readonly RawCommands _raw = new(node);

    /// <summary>Who <c>writer</c> is, once the token has been replaced.</summary>
    public Author Writer => new(CommitId.Named("user", part).Value, Generation: 1);

    public RequestKey Request => RequestKey.For(part, "request"u8);

    /// <summary>Its parts are staged, and its record is never sent.</summary>
    public EncodedCommit Unfinished(long checkpoint) =>
        _raw.Append($"{part}_notes", 4, new string('u', 300_000))(CommitId.Named("unfinished", part), checkpoint);

    public ReadOnlyMemory<byte> Decided(long checkpoint) =>
        _raw.Append($"{part}_notes", 2, "+once")(CommitId.Named("decided", part), checkpoint).Record;

    public ReadOnlyMemory<byte> Keyed() => Request.Mark(_raw.Encode(_raw.Append($"{part}_notes", 2, "+keyed")));

    public Task<ExchangeResult> ImportInStepsAsync() => ImportAsync("stepped", batch: true);

    public async Task TellAsync()
    {
        await TypesAsync();
        await AlterationsAsync();
        await ClassesAsync();
        await IndexTermsAsync();
        await RecordsAsync();
        await SequencesAsync();
        await PreparedAsync();
        await StatementsAsync();
        await UsersAsync();
        await ImportAsync("imported", batch: false);
        await ImportInStepsAsync();
        await _db.CreateCheckpointAsync("dropped");
        await _db.DropCheckpointAsync("dropped");
        await _raw.SendAsync(Store.CleanCommand(_raw.Store.Version));
        await Wait.UntilAsync(() => _raw.Store.Read(ColumnPurge.Plan) is null);
        await ForgottenRequestAsync();

        // The horizon never passes a checkpoint, so what follows one does not expire, whenever it is opened.
        await FleetingAsync(await _db.CreateCheckpointAsync(part));
        await CoordinationAsync();

        var bulk = await CreateAsync("bulk", "id:int32,code:int32");
        await bulk.PutManyAsync(Enumerable.Range(1, 600).Select(id => new Row { ["id"] = id, ["code"] = 1000 - id }));
        await IndexAsync("bulk", "by_code", unique: true, "code");
    }

    private static TableSchema Schema(string columns) =>
        new(TypeParser.SplitDefinitions(columns).Select(Column.Parse), "id");

    private static Row Note(int id, string text) => new() { ["id"] = id, ["text"] = text };

    private Task<Table<Row>> CreateAsync(string name, string columns) => _db.CreateTableAsync($"{part}_{name}", Schema(columns));

    private async Task ForgottenRequestAsync()
    {
        var since = _raw.Store.Read(engine => engine.UtcTicks) + 1;
        await _raw.SendAsync(RequestKey.For($"{part} forgotten", []).Mark(_raw.Encode(RawCommands.Commit(_ => { }))));
        await _raw.SendAsync(_raw.Store.Read(engine => RequestLedger.Plan(engine, ref since, long.MaxValue))!.Value);
    }

    private async Task IndexAsync(string table, string name, bool unique, params string[] columns)
    {
        var now = _raw.Table($"{part}_{table}");
        var index = new IndexText(name, columns, unique).For(now);
        await _raw.SendAsync(new AlterTableCommand(now.Name, Alteration.CreateIndex)
        {
            Index = index,
            PlannedFrom = index.Terms.IsEmpty ? null : now.Ref,
        }.Build);
        await Wait.UntilAsync(() => _raw.Store.PlanBuildSteps().Length == 0);
    }

    private Task<ExchangeResult> ImportAsync(string table, bool batch) => _db.ImportAsync(
        $"{part}_{table}",
        new MemoryStream(Encoding.UTF8.GetBytes("name,size\nfirst,1\nsecond,2\n")),
        new() { Format = DataFormat.Csv, Batch = batch });

    private async Task TypesAsync()
    {
        var types = Scalars.Split(',');
        var values = await CreateAsync("values", $"id:int32,{string.Join(',', types.Select(type => $"{type}:{type}?"))}");
        var keys = await _db.CreateTableAsync($"{part}_keys", new TableSchema(types.Select(t => Column.Parse(t, t)), types));
        foreach (var (id, cells) in Values.Index())
        {
            var row = new Row();
            foreach (var (type, cell) in types.Zip(cells))
            {
                row[type] = cell;
            }

            await keys.PutAsync(row);
            row["id"] = id;
            await values.PutAsync(row);
        }

        await values.PutAsync(new Row { ["id"] = 2 });
        await IndexAsync("values", "by_all", unique: false, types);
    }

    private async Task AlterationsAsync()
    {
        var (before, after) = ($"{part}_unaltered", $"{part}_altered");
        var table = await CreateAsync("unaltered", "id:int32,gone:string?,kept:int32");
        await table.PutManyAsync(Enumerable.Range(1, 2).Select(id => new Row { ["id"] = id, ["gone"] = "old", ["kept"] = 7 }));
        await IndexAsync("unaltered", "failed", unique: true, "kept");
        await IndexAsync("unaltered", "dropped", unique: false, "gone");
        await IndexAsync("unaltered", "by_kept", unique: false, "kept");
        await _db.DropIndexAsync(before, "dropped");
        await _db.DropColumnAsync(before, "gone");
        await _db.AddColumnAsync(before, Column.Parse("gone:int64?"));
        await _db.RenameTableAsync(before, after);
        await (await _db.OpenTableAsync(after)).PutAsync(new Row { ["id"] = 3, ["gone"] = 9L, ["kept"] = 8 });
        await _db.CompactTableAsync(after);

        await (await CreateAsync("emptied", "id:int32,text:string")).PutAsync(Note(1, "gone"));
        await _db.TruncateTableAsync($"{part}_emptied");
        await (await CreateAsync("dropped", "id:int32,text:string")).PutAsync(Note(1, "gone"));
        await _db.DropTableAsync($"{part}_dropped");
    }

    private async Task ClassesAsync()
    {
        var name = $"{part}_orders";
        var orders = await CreateAsync(
            "orders",
            "id:int32,state:enum{New=0,Paid=1},on:date,at:time,took:duration,placed:datetimeoffset,extra:json,tags:list<string>,"
            + "prices:map<string,decimal>,paid:oneof{card:object{last:string}},tree:object{n:int32,kids:list<parent<2>>}");
        await orders.PutAsync(RowJson.Parse(
            orders.Handle.Description.Schema,
            """
            {"id":1,"state":"Paid","on":"2001-02-03","at":"04:05:06","took":"1.02:03:04","placed":"2001-02-03T04:05:06+01:00",
             "extra":{"a":[1]},"tags":["x","y"],"prices":{"tea":4.50},"paid":{"$type":"card","last":"4242"},
             "tree":{"n":1,"kids":[{"n":2,"kids":[]}]}}
            """));
        await IndexAsync("orders", "by_tag", unique: false, "tags");
        await _db.AddColumnAsync(name, Column.Parse("tier:int32=1"));
        await _db.RenameColumnAsync(name, "tree.n", "number");
        await _db.WidenColumnAsync(name, "tier", "int64");
        await _db.RetireMemberAsync(name, "paid.card.last");

        await (await CreateAsync("older", "id:int32,text:string,added:int32?")).PutAsync(Note(1, "put").With("added", 7));
        await (await _db.OpenTableAsync<OlderNote>($"{part}_older")).PutAsync(new(1, "merged"));
        await _db.SwapTablesAsync(name, $"{part}_older");
    }

    private async Task IndexTermsAsync()
    {
        var table = await CreateAsync("terms", "id:int32,text:string,home:object{floor:int16},lines:list<object{count:int32}>");
        await table.PutAsync(RowJson.Parse(
            table.Schema, """{"id":1,"text":"Thé vert","home":{"floor":2},"lines":[{"count":3},{"count":4}]}"""));
        string[] terms =
        [
            "home.floor", "lines[].count", "words(text)", "text collate ignore_case", "text collate ignore_accents",
            "text collate ignore_case_and_accents", "case when id > 0 then sum(lines[].count) * 2 end",
        ];
        foreach (var (at, term) in terms.Index())
        {
            await IndexAsync("terms", $"term{at}", unique: true, term);
        }
    }

    private async Task RecordsAsync()
    {
        var records = await CreateAsync("records", "id:serial,count:int64");
        for (var count = 10L; count <= 50; count += 10)
        {
            await records.AppendAsync(new Row { ["count"] = count });
        }

        var (table, version) = (_raw.Table(records.Name), await records.IncrementAsync(1, "count", 5L));
        await _raw.SendAsync(RawCommands.Commit(commit =>
        {
            commit.ReadKey(table.Ref, RecordNumbers.KeyOf(1));
            commit.ReadRange(table.Ref, KeyRange.All);
            commit.RequireVersion(table.Ref, RecordNumbers.KeyOf(1), version);
            commit.RequireAbsent(table.Ref, RecordNumbers.KeyOf(9));
            commit.Reserve(table.Ref, RecordNumbers.KeyOf(4));
            commit.Truncate(table.Ref, new(RecordNumbers.KeyOf(2), RecordNumbers.KeyOf(4)));
            commit.Delete(table.Ref, RecordNumbers.KeyOf(5));
        }));
        await _raw.SendAsync(RawCommands.Commit(commit => commit.TakeNumbers(table.Ref, first: 6, last: 7)));
    }

    private async Task SequencesAsync()
    {
        var types = Scalars.Split(',')[1..11];
        var each = await CreateAsync("elements", $"id:int32,{string.Join(',', types.Select(t => $"{t}:sequence<{t}>"))}");
        var row = new Row { ["id"] = 1 };
        foreach (var (type, cell) in types.Zip(Values[1][1..11]))
        {
            var elements = Array.CreateInstance(cell.GetType(), 2);
            elements.SetValue(cell, 1);
            row[type] = elements;
        }

        await each.PutAsync(row);

        // Long enough for tiles, and a tail after them. The tiles of the deleted row are swept.
        var series = await CreateAsync(
            "series", "id:int32,time:sequence<timestamp ordered>,price:sequence<float64>,volume:sequence<int32 rle>");
        var positions = Enumerable.Range(0, 1100).ToArray();
        await series.PutAsync(new Row
        {
            ["id"] = 1,
            ["time"] = Array.ConvertAll(positions, at => Time.AddSeconds(at)),
            ["price"] = Array.ConvertAll(positions, at => at / 2.0),
            ["volume"] = Array.ConvertAll(positions, at => at / 100),
        });
        await _db.WriteAsync(tx =>
        {
            tx.AppendElements(series, 1, "volume", 99, 99);
            tx.Put(series, new Row { ["id"] = 2, ["volume"] = positions });
            return Task.CompletedTask;
        });
        await series.DeleteAsync(2);
        await Wait.UntilAsync(() => _raw.Store.PlanSweeps().Length == 0);
    }

    private async Task PreparedAsync()
    {
        var table = await CreateAsync("prepared", "id:int32,text:string");
        foreach (var (id, name) in new[] { (1, "committed"), (2, "undone"), (3, "pending") })
        {
            await _db.PrepareAsync($"{part}_{name}", async tx =>
            {
                await tx.GetAsync(table, id + 10);
                tx.Put(table, Note(id, name));
            });
        }

        await _db.CommitPreparedAsync($"{part}_committed");
        await _db.RollbackPreparedAsync($"{part}_undone");
    }

    private async Task StatementsAsync()
    {
        var table = await CreateAsync("statements", "id:int32,text:string,place:object{n:int32}?");
        await table.PutManyAsync(Enumerable.Range(1, 5).Select(id => Note(id, "first")));
        await _db.WriteAsync(async tx =>
        {
            await tx.Query(table).Where("id < 3").ExecuteUpdateAsync(set => set
                .SetProperty(row => row.Get<string>("text"), row => row.Get<string>("text") + "+set")
                .SetColumn("place", JsonElement.Parse("""{"n":1}""")));
            await tx.DeleteWhereAsync(table, row => row.Get<int>("id") == 3);
            await tx.TruncateAsync(table, new() { From = 5 });
            tx.Insert(table, Note(3, "again"));
            tx.Update(table, 4, set => set.SetColumn("text", "one"));
        });

        // It is stored with a lock on the range that it examined.
        await _db.PrepareAsync($"{part}_statement", tx => tx.DeleteWhereAsync(table, row => row.Get<int>("id") > 3));
    }

    private async Task UsersAsync()
    {
        var writer = new Account($"{part}_writer", Writer with { Generation = 0 }, AccessTokens.Hash($"old {part}"), []);
        var certified = new Account($"{part}_certified", new(Writer.Id + 1, 0), default, [new(Right.Admin)]);
        var dropped = new Account($"{part}_dropped", new(Writer.Id + 2, 0), default, [new(Right.Read)]);
        UserCommand[] changes =
        [
            new(UserChange.Create, writer),
            new(UserChange.Create, certified),
            new(UserChange.Create, dropped),
            new(UserChange.Drop, dropped),
            new(UserChange.Grant, writer with { Grants = [new(Right.Read), new(Right.Write, $"{part}_notes")] }),
            new(UserChange.Grant, writer with { Grants = [new(Right.Admin, "revoked")] }),
            new(UserChange.Revoke, writer with { Grants = [new(Right.Admin, "revoked")] }),
            new(UserChange.ReplaceToken, writer with { TokenHash = AccessTokens.Hash($"token {part}") }),
        ];
        foreach (var change in changes)
        {
            await _raw.SendAsync(change.Build);
        }

        var notes = await CreateAsync("notes", "id:int32,text:string");
        await notes.PutManyAsync(Enumerable.Range(1, 5).Select(id => Note(id, "first")));
        await _raw.SendAsync(Writer.Wrap(_raw.Encode(_raw.Append(notes.Name, 3, "+authored")).Span));
    }

    /// <summary>It leaves a job that waits, a dead letter, a row that expires, and a subscription that is behind.</summary>
    private async Task CoordinationAsync()
    {
        var (queue, timed) =
            (await _db.CreateQueueAsync<string>($"{part}_jobs"), await CreateAsync("timed", "id:int32,until:timestamp"));
        await _db.SetExpiryAsync(timed.Name, "until");
        await _db.CreateSubscriptionAsync(part, [timed]);
        await timed.PutAsync(new Row { ["id"] = 1, ["until"] = Time.AddYears(1000) });
        await queue.EnqueueAsync("dead");
        await (await queue.ConsumeAsync().FirstAsync()).DeadLetterAsync("given up");
        await queue.EnqueueAsync("done");
        var (job, batch) = (await queue.ConsumeAsync().FirstAsync(), await _db.SubscribeAsync(part, [timed]).FirstAsync());
        await using var held = await _db.AcquireLockAsync(part);
        await _db.WriteAsync(tx =>
        {
            tx.Require(held);
            tx.Complete(job);
            tx.Acknowledge(batch);
            tx.Enqueue(queue, "waiting");
            tx.Put(timed, new Row { ["id"] = 2, ["until"] = Time.AddYears(1000) });
            return Task.CompletedTask;
        });
    }

    /// <summary>What lasts only as long as history does.</summary>
    private async Task FleetingAsync(long checkpoint)
    {
        var notes = await _db.OpenTableAsync($"{part}_notes");
        await notes.PutAsync(Note(1, "second"));
        await notes.DeleteAsync(1);
        await notes.PutAsync(Note(1, "third"));
        await notes.PutAsync(Note(5, new string('s', 300_000)));
        await _raw.SendAsync(Decided(checkpoint));
        await _raw.SendAsync(Keyed());
        foreach (var staged in Unfinished(checkpoint).Parts)
        {
            await _raw.SendAsync(staged);
        }

        var stage = new CreateTableCommand($"{part}_staged", Schema("id:int32,text:string?"), IfMissing: false);
        await _raw.SendAsync((id, version) => stage.Build(CommandKind.StageTable, id, version));
        var table = _raw.Store.Catalog.StagedAt(_raw.Store.Version).Single(each => each.Name == stage.Name);
        await _raw.SendAsync(RawCommands.Commit(commit => commit.Put(table.Ref, table.Layout.EncodeKey(42), [])));

        await _raw.SendAsync(new PinCommand(CommandKind.Pin, CommitId.New(), checkpoint, PinCommand.LongestPin).Encode());
        await _raw.SendAsync(new PinCommand(CommandKind.Hold, CommitId.New(), checkpoint, PinCommand.LongestHold).Encode());
    }

    private sealed record OlderNote([Key] int Id, string Text);
}
