using System.Text.Json;
using System.Text.Json.Serialization;

namespace ClusterDb.Api.Tests;

/// <summary>SQL as a program uses it: parameters, types of results, transactions, and tables that change.</summary>
public sealed class SqlStatementTests : IAsyncLifetime
{
    private static readonly DateTime Noon = new(2030, 1, 1, 12, 0, 0, DateTimeKind.Utc);

    private static readonly Person[] People =
    [
        new(new(1), "Ann", 30, Mood.Glad, Noon, new("Oslo", null), ["a", "b"]),
        new(new(2), "Bob", null, Mood.Calm, Noon.AddDays(1), new("Ulm", new("Bern", new("Rome", null))), []),
        new(new(3), "x' or '1'='1", 41, Mood.Calm, Noon.AddDays(2), null, ["?"]),
    ];

    private ClusterNode _node = null!;
    private Table<Person> _people = null!;

    public enum Mood
    {
        Calm,
        Glad,
    }

    private Database Db => _node.Database;

    public async ValueTask InitializeAsync()
    {
        _node = await ClusterNode.StartTemporaryAsync();
        _people = await Db.CreateTableAsync<Person>("people");
        await _people.PutManyAsync(People);
    }

    public ValueTask DisposeAsync() => _node.DisposeAsync();

    [Fact]
    public async Task A_parameter_is_a_value_whatever_it_holds()
    {
        Assert.Equal("3", await IdsAsync($"select id from people where name = {People[2].Name}"));
        foreach (var text in (string[])["'; delete from people; --", "?", "{0}", "name", "null", "\"name\"", "/*", "a\0b"])
        {
            Assert.Equal("", await IdsAsync($"select id from people where name = {text}"));
            await Db.Sql($"update people set name = {text} where id = 1");
            Assert.Equal(text, await Db.SqlRaw("select name from people where id = ?", 1).FirstOrDefaultAsync<string>());
            await _people.PutAsync(People[0]);
        }

        Assert.Equal(People.Length, await Db.Sql($"select count(*) from people where '?{{}}' <> ''").FirstOrDefaultAsync<int>());
        Assert.Contains("within quotes", Refusal(() => Db.Sql($"select * from people where name like '%{"n"}%'")));
        Assert.Contains("within quotes", Refusal(() => Db.Sql($"select 1 -- {1}")));
        Assert.Contains("a table's name", Refusal(() => Db.Sql($"select * from {"people"}")));
        Assert.Contains("neither a format", Refusal(() => Db.Sql($"select {1:N2}")));
        Assert.Contains("is a hole", Refusal(() => Db.Sql($"select ?, {1}")));
        Assert.Contains("2 values were given", Refusal(() => Db.SqlRaw("select ?", 1, 2)));
        await Expect.ErrorAsync(ErrorCode.InvalidQuery, () => IdsAsync($"select id from people order by {"name"}"));
    }

    [Fact]
    public async Task Parameters_take_the_types_of_a_program()
    {
        List<PersonId> ids = [new(1), new(3)];
        Assert.Equal("2", await IdsAsync($"select id from people where id = {new PersonId(2)}"));
        Assert.Equal("1 3", await IdsAsync($"select id from people where id in {ids}"));
        Assert.Equal("2", await IdsAsync($"select id from people where id not in ({ids})"));
        Assert.Equal("", await IdsAsync($"select id from people where id = any({Array.Empty<int>()})"));
        Assert.Equal("1", await IdsAsync($"select id from people where mood = {Mood.Glad} and {"b"} in tags"));
        Assert.Equal(
            "2 3", await IdsAsync($"select id from people where seen > {Noon} and seen < {Noon} + {TimeSpan.FromDays(3)}"));
        Assert.Equal("2", await IdsAsync($"select id from people where date(seen) = {new DateOnly(2030, 1, 2)}"));
        Assert.Equal("2", await IdsAsync($"select id from people where age is not distinct from {null}"));
        Assert.Equal("3", await IdsAsync($"select id from people where age * {1.5} > {45.5m}"));
        Assert.Equal("2", await IdsAsync($"select id from people order by id limit {1} offset {1L}"));
        Assert.Equal(
            ["Ann"], await Db.SqlRaw("select name from people where name in ?", (string[])["Ann", "Eve"]).ToListAsync<string>());

        var eve = new Person(new(4), "Eve", null, Mood.Glad, Noon, new("Graz", new("Linz", null)), ["x", "y"]);
        await Db.Sql(
            $"insert into people values ({eve.Id}, {eve.Name}, {eve.Age}, {eve.Mood}, {eve.Seen}, {eve.Home}, {eve.Tags})");
        Assert.Equivalent(eve, await _people.GetAsync(4), strict: true);
        await Db.Sql($"update people set home.before = {People[0].Home}, tags = {new List<string> { "z" }} where id = 4");
        Assert.Equivalent(eve with { Home = new("Graz", People[0].Home), Tags = ["z"] }, await _people.GetAsync(4), strict: true);

        var homes = await Db.CreateTableAsync<Household>("homes");
        var home = new Household(1, new Cat(2, Lives: 9), [new Pet(3), new Cat(4, 1)], new() { Count = 5 });
        await Db.Sql($"insert into homes values (1, {home.Oldest}, {home.Others}, {home.Bowls})");
        Assert.Equivalent(home, await homes.GetAsync(1), strict: true);
        await Expect.ErrorAsync(ErrorCode.InvalidValue, () => Db.Sql($"update homes set bowls = {eve.Home}").ExecuteAsync());
        await Expect.ErrorAsync(ErrorCode.InvalidValue, () => Db.Sql($"update homes set bowls = {new Nothing()}").ExecuteAsync());
    }

    [Fact]
    public async Task Results_are_read_as_classes_tuples_and_single_values()
    {
        Assert.Equivalent(People, await Db.Sql($"select * from people").ToListAsync<Person>(), strict: true);
        var byMood = Db.Sql($"select mood, count(*) as count, avg(age) as age from people group by mood order by mood");
        Assert.Equal([new("Calm", 2, 41m), new("Glad", 1, 30m)], await byMood.ToListAsync<MoodCount>());
        Assert.Equal((Mood.Calm, 2L, 41), await byMood.FirstOrDefaultAsync<(Mood, long, int)>());
        Assert.Equal([2, 1], (await byMood.ToListAsync<Counter>()).Select(each => each.Count));
        Assert.Equal(2L, (await byMood.FirstOrDefaultAsync())!["count"]);

        Assert.Equal([30, null, 41], await Db.Sql($"select age from people").ToListAsync<int?>());
        Assert.Equal(People.Select(each => each.Id), await Db.Sql($"select id from people").ToListAsync<PersonId>());
        Assert.Equal(People.Select(each => each.Home), await Db.Sql($"select home from people").ToListAsync<Address?>());
        Assert.Equal(
            People[1].Home!.Before,
            await Db.Sql($"select home.before as b from people where id = 2").FirstOrDefaultAsync<Address>());
        Assert.Equal(["a", "b"], await Db.Sql($"select tags from people").FirstOrDefaultAsync<HashSet<string>>());
        Assert.Equal(2, (await Db.Sql($"select tags from people").FirstOrDefaultAsync<JsonElement>()).GetArrayLength());
        Assert.Null(await Db.Sql($"select id from people where false").FirstOrDefaultAsync<long?>());
        Assert.Equal(1, (await Db.Sql($"delete from people where id = 1").FirstOrDefaultAsync<(long Rows, long Version)>()).Rows);

        var pets = await Db.CreateTableAsync<Pet>("pets");
        await pets.PutManyAsync([new Pet(1), new Cat(2, Lives: 9)]);
        Assert.Equal([new Pet(1), new Cat(2, 9)], await Db.Sql($"select * from pets").ToListAsync<Pet>());
    }

    [Fact]
    public async Task A_type_that_does_not_fit_is_refused_by_name()
    {
        Assert.Contains("no column for Age", await MisfitAsync<MoodCount>($"select mood, 1 as count from people where false"));
        Assert.Contains("column 'Name' is string", await MisfitAsync<int>($"select name from people where false"));
        Assert.Contains("takes one column", await MisfitAsync<int>($"select id, age from people"));
        Assert.Contains("takes 2 columns", await MisfitAsync<(int, int)>($"select 1, 2, 3"));
        Assert.Contains("'Age' is null", await MisfitAsync<int>($"select age from people"));
        Assert.Contains("cannot hold", await MisfitAsync<int>($"select avg(age) from people"));
        Assert.Contains("cannot hold", await MisfitAsync<byte>($"select 256"));
        Assert.Contains("column 'Tags[]' is string", await MisfitAsync<int[]>($"select tags from people"));
        Assert.Contains("$type", await MisfitAsync<Pet>($"select id from people"));
        Assert.Contains("no column for Count", await MisfitAsync<Counter>($"delete from people"));
        Assert.Equal("1 2 3", await IdsAsync($"select id from people"));
    }

    [Fact]
    public async Task A_reader_has_columns_without_rows()
    {
        await using var reader =
            await Db.Sql($"select name, age * 1.5 as more, home.before, mood from people limit 0").OpenReaderAsync();
        Assert.Equal(
            "Name:string? more:decimal? Before:object{City:string,Before:parent<1>?}? Mood:enum<int32>{Calm=0,Glad=1}?",
            string.Join(' ', reader.Columns));

        await Db.AddColumnAsync("people", Column.Parse("note:string?"));
        await using var later = await Db.Sql($"select * from people limit 0").OpenReaderAsync();
        Assert.Equal("note", later.Columns[^1].Name);
    }

    [Fact]
    public async Task A_transaction_sees_its_own_statements_and_others_see_them_at_its_commit()
    {
        using var before = Db.BeginRead();
        var version = await before.GetVersionAsync();
        using var tx = Db.BeginWrite();
        tx.Put(_people, People[0] with { Id = new(4) });
        Assert.Equal(new(2, null), await tx.Sql($"update people set age = age + 1 where name = 'Ann'"));
        await tx.Sql($"delete from people where id = 1");
        Assert.Equal(31, (await tx.GetAsync(_people, 4))!.Age);
        Assert.Equal([2, 3, 4], await tx.Sql($"select id from people").ToListAsync<int>());
        Assert.Equal("1 2 3", await IdsAsync($"select id from people"));
        await tx.CommitAsync();

        var all = Db.Sql($"select id from people");
        Assert.Equal([2, 3, 4], await all.ToListAsync<int>());
        Assert.Equal([1, 2, 3], await all.With(ReadOptions.AsOf(version)).ToListAsync<int>());
        Assert.Equal(new(3, version), await before.Sql($"select id from people"));
        Assert.Contains("read transaction", Refusal(() => before.Sql($"delete from people")));
        Assert.Contains("newest data", Refusal(() => Db.Sql($"delete from people").With(ReadOptions.AsOf(version))));
    }

    [Fact]
    public async Task A_select_in_a_transaction_conflicts_with_a_write_that_would_change_it()
    {
        using var tx = Db.BeginWrite();
        var oldest = await tx.Sql($"select max(age) from people").FirstOrDefaultAsync<int>();
        await tx.Sql($"update people set age = {oldest} where id = 2");
        await Db.Sql($"update people set age = 99 where id = 1");
        await Expect.ErrorAsync(ErrorCode.Conflict, async () => await tx.CommitAsync());
    }

    [Fact]
    public async Task Half_of_an_insert_is_never_committed()
    {
        await Db.CreateTableAsync<Pet>("pets");
        using var tx = Db.BeginWrite();
        await Record.ExceptionAsync(async () => await tx.Sql($"insert into pets (id) values (1), (2), (1)"));
        await Record.ExceptionAsync(async () => await tx.CommitAsync());
        Assert.Equal("", await IdsAsync($"select id from pets"));
    }

    [Fact]
    public async Task A_statement_follows_its_table()
    {
        var all = Db.Sql($"select * from notes");
        await Db.CreateTableAsync("notes", new([Column.Parse("id:int32")], "id"));
        await Db.Sql($"insert into notes values (1)");
        await Db.AddColumnAsync("notes", Column.Parse("text:string?"));
        await Db.Sql($"insert into notes values (2, 'b')");
        await Db.AddColumnAsync("notes", Column.Parse("rank:int8=3"));
        Assert.Equal("""{"id":1,"text":null,"rank":3}""", $"{await all.FirstOrDefaultAsync()}");
        await Db.WidenColumnAsync("notes", "rank", "int32");
        await Db.WriteAsync(async tx => await tx.Sql($"update notes set rank = 1000"));
        await Db.DropColumnAsync("notes", "text");
        Assert.Equal("""{"id":1,"rank":1000}""", $"{await all.FirstOrDefaultAsync()}");

        // The name comes to stand for another table, in each way, before each kind of statement.
        foreach (var text in (string[])["select * from notes", "insert into notes values (7)", "delete from notes where id = 5"])
        {
            foreach (var (renames, isWithin) in ((bool, bool)[])[(false, false), (false, true), (true, false), (true, true)])
            {
                await all;
                await (renames ? Db.RenameTableAsync("notes", $"old{Guid.NewGuid():N}") : Db.DropTableAsync("notes"));
                await (await Db.CreateTableAsync("notes", new([Column.Parse("id:int32")], "id"))).PutAsync(new() { ["id"] = 5 });
                var result = isWithin ? await Db.WriteAsync(async tx => await tx.SqlRaw(text)) : await Db.SqlRaw(text);
                Assert.True(result.Rows == 1, $"{text} {renames} {isWithin}");
                Assert.Equal(text[0] == 's' ? "5" : text[0] == 'i' ? "5 7" : "", await IdsAsync($"select id from notes"));
            }
        }
    }

    [Fact]
    public async Task A_statement_can_be_cancelled()
    {
        var cancelled = new CancellationToken(canceled: true);
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => Db.Sql($"delete from people").ExecuteAsync(cancelled));
        using var source = new CancellationTokenSource();
        await using var rows = Db.Sql($"select * from people").GetAsyncEnumerator(source.Token);
        Assert.True(await rows.MoveNextAsync());
        await source.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(async () => await rows.MoveNextAsync());
    }

    private static string Refusal(Func<SqlStatement> make) => Assert.Throws<ClusterDbException>(make).Message;

    private async Task<string> IdsAsync(FormattableString sql) => string.Join(' ', await Db.Sql(sql).ToListAsync<long>());

    private async Task<string> MisfitAsync<T>(FormattableString sql) =>
        (await Assert.ThrowsAsync<ClusterDbException>(async () => await Db.Sql(sql).ToListAsync<T>())).Message;

    public readonly record struct PersonId(long Value);

    public sealed record Address(string City, Address? Before);

    public sealed record Person([Key] PersonId Id, string Name, int? Age, Mood Mood, DateTime Seen, Address? Home, string[] Tags);

    public sealed record MoodCount(string Mood, int Count, decimal Age);

    public sealed class Counter
    {
        public short Count { get; init; }
    }

    public sealed record Household([Key] int Id, Pet Oldest, List<Pet> Others, Counter Bowls);

    public sealed record Nothing;

    [JsonDerivedType(typeof(Cat), "cat")]
    public record Pet([Key] int Id);

    public sealed record Cat(int Id, int Lives) : Pet(Id);
}
