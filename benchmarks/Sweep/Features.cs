using System.Text.Json;

namespace ClusterDb.Benchmarks.Sweep;

/// <summary>The work, on a table of some size. A single row has 20 bytes of text for each row of that table.</summary>
internal sealed class Features(SweepCluster cluster, int size)
{
    private const int ChangedNote = 2;
    private const string Totals = "select Shelf, count(*) as n, sum(Price) as total from parts group by Shelf";
    private const string Join = "select count(*) as n from parts p join notes n on p.Shelf = n.Id";
    private const string Update = "update parts set Stock = Stock + 1";
    private const string Delete = "delete from parts where Shelf = 3";
    private const string Search = "has_words(Title, 'valve')";

    private readonly Part[] _parts = [.. Enumerable.Range(0, size).Select(Part.Of)];
    private readonly Note _note = new(1, 0, string.Concat(Enumerable.Range(0, size).Select(i => $"line {i:d14} ")));
    private readonly double[] _readings = [.. Enumerable.Range(0, 10 * size).Select(i => Math.Round(Math.Sin(i), 3))];
    private long _beforeChanges;

    private int Changes => Math.Max(size / 50, 2);

    private string Csv => cluster.PathOf("parts.csv");

    public async Task FillAsync(SweepTables tables)
    {
        await tables.Parts.PutManyAsync(_parts);
        await tables.Meters.PutManyAsync([new(1, [.. _readings]), new(2, [])]);
        await tables.Db.ExportAsync("parts", Csv);
        _beforeChanges = await tables.Notes.PutAsync(_note);
        await Parallel.ForAsync(0, Changes, async (i, token) => await tables.Notes.PutAsync(new(ChangedNote, i, "x"), token));
    }

    public IEnumerable<Feature> All() => [.. Reads(), .. Queries(), .. Writes(), .. Administration()];

    private static async Task<long> DoneAsync(Task work)
    {
        await work;
        return 0;
    }

    private static string Json<T>(T value) => JsonSerializer.Serialize(value);

    private Func<Task<long>> Http(string method, string path, string? json = null) => () => cluster.SendAsync(method, path, json);

    private Func<Task<long>> Command(params string[] arguments) => () => cluster.RunAsync(arguments);

    private Feature Sql(string name, string sql, long? answer, Func<SweepTables, Task<long>> linq) => new(name, linq)
    {
        Http = Http("POST", "sql", Json(new { sql })),
        Command = Command("sql", sql, "--json"),
        Answer = answer,
    };

    private Feature[] Reads() =>
    [
        new("get", async tables => await tables.Notes.GetAsync(1) == _note ? 1 : 0)
        {
            Http = Http("GET", "tables/notes/rows/1"), Command = Command("get", "notes", "1", "--json"), Answer = 1,
        },
        new("get-as-of", async tables => await tables.Notes.With(ReadOptions.AsOf(_beforeChanges)).GetAsync(1) == _note ? 1 : 0)
        {
            Http = Http("GET", $"tables/notes/rows/1?asOf={_beforeChanges}"),
            Command = Command("get", "notes", "1", "--json", "--as-of", $"{_beforeChanges}"),
            Answer = 1,
        },
        new("scan", async tables => await tables.Parts.ScanAsync().CountAsync())
        {
            Http = Http("GET", "tables/parts/rows"), Command = Command("scan", "parts", "--json"), Answer = size,
        },
        new("scan-backwards", async tables => await tables.Parts.ScanAsync(new() { Descending = true }).CountAsync())
        {
            Http = Http("GET", "tables/parts/rows?reverse=true"),
            Command = Command("scan", "parts", "--reverse", "--json"),
            Answer = size,
        },
        new("scan-index", async tables => await tables.Parts.ScanAsync(new() { Index = "Shelf" }).CountAsync())
        {
            Http = Http("GET", "tables/parts/rows?index=Shelf"),
            Command = Command("scan", "parts", "--index", "Shelf", "--json"),
            Answer = size,
        },
        new("cursor", tables => tables.Db.ReadAsync(async tx =>
        {
            using var cursor = await tx.OpenCursorAsync(tables.Parts);
            var rows = 0L;
            while (await cursor.NextAsync())
            {
                rows++;
            }

            return rows;
        })) { Answer = size },
        new("history", async tables => await tables.Notes.GetHistoryAsync(ChangedNote).CountAsync())
        {
            Http = Http("GET", $"tables/notes/history/{ChangedNote}"),
            Command = Command("history", "notes", $"{ChangedNote}", "--json"),
            Answer = Changes,
        },
        new("watch-catch-up", async tables => await tables.Notes.WatchAsync(_beforeChanges).Take(Changes).CountAsync())
        {
            Http = () => cluster.ListenAsync($"tables/notes/changes?since={_beforeChanges}", Changes), Answer = Changes,
        },
        new("sequence-sum", tables => tables.Db.ReadAsync(
            async tx => (long)await (await tx.GetSequenceAsync(tables.Meters, 1, meter => meter.Readings))!.SumAsync()))
        {
            Http = Http("GET", "tables/meters/sequences/1?summary=true"), Command = Command("sequence", "summary", "meters", "1"),
        },
    ];

    private Feature[] Queries() =>
    [
        Sql("query-index", "select * from parts where Shelf = 3", size / 10, async tables =>
            (await tables.Parts.Where(part => part.Shelf == 3).ToListAsync()).Count),
        Sql("query-words", $"select * from parts where {Search}", size / 10, async tables =>
            (await tables.Parts.Where(part => part.Title.HasWords("valve")).ToListAsync()).Count),
        Sql("query-sort", "select * from parts order by Price desc", size, async tables =>
            (await tables.Parts.OrderByDescending(part => part.Price).ToListAsync()).Count),
        Sql("query-group", Totals, 10, async tables => (await tables.Parts.GroupBy(part => part.Shelf)
            .Select(shelf => new { shelf.Key, Count = shelf.Count(), Total = shelf.Sum(part => part.Price) })
            .ToListAsync()).Count),
        Sql("query-join", Join, answer: null, async tables =>
            await tables.Parts.Join(tables.Notes, part => part.Shelf, note => note.Id, (part, note) => note.Id).CountAsync()),
        new("query-page", async tables => (await tables.Parts.OrderBy(part => part.Added).ToPageAsync(10)).Rows.Count)
        {
            Http = Http("GET", "tables/parts/rows?order=Added&pageSize=10"),
        },
    ];

    private Feature[] Writes() =>
    [
        new("put", async tables => await tables.Notes.PutAsync(_note))
        {
            Http = Http("POST", "tables/notes/rows", Json(_note)),
            Command = () => cluster.RunAsync(["put", "notes", "-"], Json(_note)),
        },
        new("put-and-get", async tables => (await tables.Notes.PutAsync(_note), await tables.Notes.GetAsync(1)).Item1),
        new("put-and-watch", async tables =>
            (await tables.Notes.WatchAsync(await tables.Notes.PutAsync(_note) - 1).FirstAsync()).Version),
        new("increment", async tables => await tables.Notes.IncrementAsync(1, nameof(Note.Edits), 1))
        {
            Http = Http(
                "POST", "transactions", """{"writes":[{"op":"increment","table":"notes","key":1,"column":"Edits","by":1}]}"""),
        },
        new("set-column", async tables =>
            await tables.Notes.Where(note => note.Id == 1).ExecuteUpdateAsync(set => set.SetProperty(note => note.Edits, 0)))
        {
            Http = Http("PATCH", "tables/notes/rows/1", """{"Edits":0}"""),
            Command = Command("sql", "update notes set Edits = 0 where Id = 1"),
        },
        new("delete", async tables => await tables.Notes.DeleteAsync(1))
        {
            Http = Http("DELETE", "tables/notes/rows/1"),
            Command = Command("delete", "notes", "1"),
            Undo = async tables => await tables.Notes.PutAsync(_note),
        },
        new("put-many", tables => tables.Parts.PutManyAsync(_parts))
        {
            Http = Http("POST", "tables/parts/rows", Json(_parts)),
            Command = () => cluster.RunAsync(["put", "parts", "-"], string.Join('\n', _parts.Select(Json))),
        },
        new("transaction", tables => tables.Db.WriteAsync(tx => RestockAsync(tx, tables.Parts))),
        new("prepared", async tables =>
        {
            var name = $"{Guid.NewGuid()}";
            await tables.Db.PrepareAsync(name, tx => RestockAsync(tx, tables.Parts));
            return await DoneAsync(tables.Db.CommitPreparedAsync(name));
        }),
        Sql("update-where", Update, answer: null, async tables =>
            await tables.Parts.ExecuteUpdateAsync(set => set.SetProperty(part => part.Stock, part => part.Stock + 1))),
        Sql("delete-where", Delete, answer: null, async tables =>
            await tables.Parts.Where(part => part.Shelf == 3).ExecuteDeleteAsync()) with
        {
            Undo = tables => tables.Parts.PutManyAsync(_parts.Where(part => part.Shelf == 3)),
        },
        new("sequence-append", tables => tables.Meters.AppendElementsAsync(2, meter => meter.Readings, _readings))
        {
            Http = Http("POST", "tables/meters/sequences/2", Json(new { Readings = _readings })),
            Command = () => cluster.RunAsync(
                ["sequence", "append", "meters", "2", "--elements", "-"], Json(new { Readings = _readings })),
            Undo = async tables => await tables.Meters.PutAsync(new(2, [])),
        },
    ];

    private Feature[] Administration() =>
    [
        new("status", async tables => (await tables.Db.GetStatusAsync()).Version)
        {
            Http = Http("GET", "status"), Command = Command("status"),
        },
        new("create-index", tables => DoneAsync(tables.Db.CreateIndexAsync("parts", "by_price", ["Price"])))
        {
            Http = Http("PUT", "tables/parts/indexes/by_price", """{"columns":["Price"]}"""),
            Command = Command("index", "create", "parts", "by_price", "--columns", "Price"),
            Undo = tables => tables.Db.DropIndexAsync("parts", "by_price"),
        },
        new("export", tables => DoneAsync(tables.Db.ExportAsync("parts", Stream.Null, new() { Format = DataFormat.Csv })))
        {
            Command = Command("export", "parts", "--format", "csv"),
        },
        new("import", tables => DoneAsync(tables.Db.ImportAsync("copy", Csv, new() { Key = ["Code"] })))
        {
            Command = Command("import", "copy", Csv, "--key", "Code"), Undo = tables => tables.Db.DropTableAsync("copy"),
        },
        new("backup", tables => DoneAsync(tables.Db.BackupAsync(cluster.PathOf("backup"))))
        {
            Command = Command("backup", cluster.PathOf("backup")),
            Undo = _ => Task.Run(() => File.Delete(cluster.PathOf("backup"))),
        },
        new("verify", tables => DoneAsync(tables.Db.VerifyAsync())) { Command = Command("verify") },
    ];

    /// <summary>Reads a tenth of the parts by their keys, and writes them.</summary>
    private async Task RestockAsync(WriteTransaction tx, Table<Part> parts)
    {
        foreach (var part in await tx.GetManyAsync(parts, _parts.Take(size / 10).Select(RowKey (part) => part.Code)))
        {
            tx.Put(parts, part! with { Stock = part.Stock + 1 });
        }
    }
}
