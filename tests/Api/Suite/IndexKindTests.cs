using System.Text.Json.Serialization;

namespace ClusterDb.Api.Tests;

/// <summary>
/// Declaring indexes on members, elements, expressions, collations and words, and changing tables that have them.
/// </summary>
public abstract class IndexKindTests(Deployment deployment) : ApiTest(deployment)
{
    private const string Columns =
        "id:int32,a:int16,b:int64?,price:decimal?,rate:float64?,name:string?,at:timestamp?,on:date?,done:bool?,extra:json?,"
        + "order:int32?,a (b):int32?,home:object{city:string,floor:int16,\"zip code\":string?}?,tags:list<string>?,"
        + "lines:list<object{sku:string,count:int32,tags:list<string>}>?,notes:map<string,int32>?,ticks:sequence<int32>";

    [Fact]
    public async Task Attributes_make_indexes_on_nested_members_elements_keys_and_words()
    {
        var shops = await NewTableAsync<Shop>(
            new(1, "Café de la Gare", new("Oslo"), null, [new("tea"), new("jam")], new() { ["mon"] = 8 }, new Card(5)),
            new(2, "Gare du Nord", new("Rome"), new("OSLO"), [new("tea")], new() { ["tue"] = 9 }, new Transfer(7)));
        async Task<string> IdsAsync(string index, RowKey prefix) =>
            string.Join(
                ' ', await shops.ScanAsync(new() { Index = index, Prefix = prefix }).Select(shop => shop.Id).ToListAsync());

        Assert.Equal(
            [
                "Name (words(Name))", "Home.City (Home.City collate ignore_case)", "Depot.City (Depot.City collate ignore_case)",
                "Lines.Sku (Lines[].Sku)", "Hours (Hours[].key)", "Paid.Fee (coalesce(Paid.card.Fee, Paid.transfer.Fee))",
            ],
            (await Db.DescribeTableAsync(shops.Name)).Indexes.Select(index => index.ToString()));
        Assert.Equal(("1", "1 2"), (await IdsAsync("Name", "cafe"), await IdsAsync("Name", "GARE")));
        Assert.Equal(("1", "2"), (await IdsAsync("Home.City", "oslo"), await IdsAsync("Depot.City", "oslo")));
        Assert.Equal(("1 2", "2", "2"), (await IdsAsync("Lines.Sku", "tea"), await IdsAsync("Hours", "tue"), await IdsAsync(
            "Paid.Fee", 7)));
    }

    [Fact]
    public async Task Lambdas_make_the_same_indexes_as_attributes_and_refuse_what_no_index_could_hold()
    {
        var shops = await NewTableAsync<Shop>();
        var marked = (await Db.DescribeTableAsync(shops.Name)).Indexes.Count;
        await shops.CreateIndexAsync("Name", s => s.Name.Words());
        await shops.CreateIndexAsync("Home.City", s => s.Home.City.CollationKey(Collation.IgnoreCase));
        await shops.CreateIndexAsync("Lines.Sku", s => s.Lines.Select(l => l.Sku));
        await shops.CreateIndexAsync("Hours", s => s.Hours.Keys);
        await shops.CreateIndexAsync("Paid.Fee", s => s.Paid!.Fee);
        await shops.CreateIndexAsync<Shop, object>("plain", s => new { s.Name, s.Id });
        await shops.CreateIndexAsync("skus", s => s.Lines.Select(l => l.Sku.Words()));

        Assert.Equal(
            ["plain (Name,Id)", "skus (words(Lines[].Sku))"],
            (await Db.DescribeTableAsync(shops.Name)).Indexes.Skip(marked).Select(index => index.ToString()));
        Assert.Equal(["cafe", "de", "la", "gare"], "Café de la Gare".Words());
        await RefusedAsync("Index a member", () => shops.CreateIndexAsync("i", s => s.Lines));
        await RefusedAsync("reads no column", () => shops.CreateIndexAsync("i", s => marked));
        await UntranslatableAsync("UtcNow", () => shops.CreateIndexAsync("i", s => s.Id < DateTime.UtcNow.Year));
        await UntranslatableAsync("every element", () => shops.CreateIndexAsync("i", s => s.Lines.Where(l => l.Count > 1)));
        await UntranslatableAsync("GetHashCode", () => shops.CreateIndexAsync("i", s => s.Name.GetHashCode()));
        await UntranslatableAsync("Words", async () => await shops.Where(s => s.Name.Words().Count > 1).ToListAsync());

        static async Task UntranslatableAsync(string message, Func<Task> call) =>
            Assert.Contains(message, (await Expect.ErrorAsync(ErrorCode.UntranslatableQuery, call)).Message);
    }

    [Fact]
    public async Task Attributes_that_no_index_could_honour_are_refused_by_name()
    {
        await RefusedAsync("only text", () => Db.CreateTableAsync<CollatedNumber>(NewName()));
        await RefusedAsync("both Words and a Collation", () => Db.CreateTableAsync<CollatedWords>(NewName()));
        await RefusedAsync("Give one of the indexes a name", () => Db.CreateTableAsync<Twice>(NewName()));
        await RefusedAsync("contains itself", () => Db.CreateTableAsync<Forest>(NewName()));
    }

    [Theory]
    [InlineData("ignore_case", "Ann@x", "ann@X", "Ánn@x")]
    [InlineData("ignore_accents", "José", "Jose\u0301", "JOSE")]
    [InlineData("ignore_case_and_accents", "José", "JOSE", "Josef")]
    public async Task A_unique_index_takes_texts_for_the_same_by_its_collation(
        string collation, string text, string same, string other)
    {
        var users = await NewTableAsync<User>(new(1, text), new(2, same), new(3, null), new(4, null));
        Task CreateAsync() => Db.CreateIndexAsync(users.Name, "mail", [$"Mail collate {collation}"], unique: true);
        await Expect.ErrorAsync(ErrorCode.DuplicateKey, CreateAsync);
        await users.PutAsync(new(2, other));
        await CreateAsync();

        var error = await Expect.ErrorAsync(ErrorCode.DuplicateKey, async () => await users.InsertAsync(new(5, same)));
        await users.PutAsync(new(1, same));

        Assert.Equal((users.Name, "mail"), (error.Table, error.Index));
        Assert.Contains($"with that Mail collate {collation} (", error.Message);
        Assert.Equal([new(1, same)], await users.ScanAsync(new() { Index = "mail", Prefix = text }).ToListAsync());
    }

    [Fact]
    public async Task A_prepared_transaction_holds_its_claim_under_a_collation()
    {
        var users = await NewTableAsync<UniqueUser>();
        var prepared = NewName();
        await Db.PrepareAsync(prepared, tx =>
        {
            tx.Put(users, new(1, "José"));
            return Task.CompletedTask;
        });

        await Expect.ErrorAsync(ErrorCode.PrepareConflict, async () => await users.PutAsync(new(2, "JOSE")));
        await Db.CommitPreparedAsync(prepared);
        await Expect.ErrorAsync(ErrorCode.DuplicateKey, async () => await users.PutAsync(new(2, "JOSE")));
    }

    [Theory]
    [InlineData("home.city", null)]
    [InlineData("home.\"zip code\"", null)]
    [InlineData("tags[]", "tags")]
    [InlineData("a (b)", null)]
    [InlineData("lines[].tags", "lines[].tags[]")]
    [InlineData("notes[].key", null)]
    [InlineData("lower(lines[].sku)", null)]
    [InlineData("words(tags[])", null)]
    [InlineData("tags[] collate ignore_accents", null)]
    [InlineData("upper(name)", "name collate ignore_case")]
    [InlineData("(a+1)*\"order\"", "(a + 1) * \"order\"")]
    [InlineData("b - -1", null)]
    [InlineData("price * 1.10", null)]
    [InlineData("rate / 2.5", null)]
    [InlineData("coalesce(name, 'it''s')", null)]
    [InlineData("substr(name, 1, 3)", null)]
    [InlineData("cast(at as date)", null)]
    [InlineData("case when b > 3 and name is not null then name end", "case when b >= 4 and name is not null then name end")]
    [InlineData("case when b != 3 or name like 'a%' then 1 else 2 end", "")]
    [InlineData("case when b in (1, 255) or rate < 0.5 or not done then name end", "")]
    [InlineData("case when \"on\" between '2020-01-01' and '2020-02-01' or name > 'b' then a end", "")]
    [InlineData("a < b", "")]
    [InlineData("name || trim(home.city)", "")]
    [InlineData("extra ->> 'kind'", "")]
    [InlineData("sum(lines[].count * 2)", null)]
    [InlineData("count(*) filter (where lines[].sku = 'tea')", null)]
    [InlineData("cardinality(tags)", null)]
    [InlineData("notes['door']", null)]
    [InlineData("tags[0]", null)]
    [InlineData("date_trunc('month', at)", "start_of_month(at)")]
    [InlineData("at + interval '1 day'", "")]
    [InlineData("name collate ignore_case like '%a_b'", null)]
    [InlineData("contains(name, 'x') and not (rate > 1)", "")]
    [InlineData("has_words(name, 'green tea')", "")]
    public async Task A_term_is_described_in_text_that_makes_the_same_index_again(string typed, string? shown)
    {
        var table = await Db.DefineAsync(Columns);
        await Db.CreateIndexAsync(table, "i", [typed]);

        var described = (await Db.DescribeTableAsync(table)).Indexes.Single().Columns;
        await Db.CreateIndexAsync(table, "i", described);

        Assert.True(shown == "" || described.Single() == (shown ?? typed), described.Single());
    }

    [Theory]
    [InlineData("now()", "present time")]
    [InlineData("a + random()", "random")]
    [InlineData("1 + 2", "reads no column")]
    [InlineData("sum(a)", "sum")]
    [InlineData("a + ?", "parameter")]
    [InlineData("home", "Index a member")]
    [InlineData("lines[]", "Index a member")]
    [InlineData("notes", "notes[].key")]
    [InlineData("extra", "cannot be indexed")]
    [InlineData("ticks", "sequence")]
    [InlineData("home.street", "street")]
    [InlineData("tags;lines[].sku", "only one")]
    [InlineData("words(name);tags", "only one")]
    [InlineData("lower(name);lower(name)", "each given once")]
    public async Task What_cannot_be_indexed_is_refused_by_name(string terms, string message)
    {
        var table = await Db.DefineAsync(Columns);

        var error = await Assert.ThrowsAsync<ClusterDbException>(() => Db.CreateIndexAsync(table, "i", terms.Split(';')));

        Assert.Contains(message, error.Message);
        Assert.Empty((await Db.DescribeTableAsync(table)).Indexes);
    }

    [Fact]
    public async Task Scans_and_cursors_by_words_and_expressions_see_the_transaction_s_own_writes()
    {
        var users = await NewTableAsync<User>(new(1, "green tea"), new(2, "Black Tea"));
        await Db.CreateIndexAsync(users.Name, "words", ["words(Mail)"]);
        await Db.CreateIndexAsync(users.Name, "share", ["100 / Id"]);
        using var tx = Db.BeginWrite();
        tx.Put(users, new(3, "TEA, tea"));
        tx.Put(users, new(1, "green"));

        Assert.Equal(
            [2, 3], await tx.ScanAsync(users, new() { Index = "words", Prefix = "Tea" }).Select(user => user.Id).ToListAsync());
        using var cursor = await tx.OpenCursorAsync(users, new() { Index = "share" });
        Assert.True(await cursor.SearchAsync(33));
        Assert.Equal(3, cursor.Current.Id);

        tx.Put(users, new(0, null));
        var error = await Expect.ErrorAsync(ErrorCode.InvalidValue, () => tx.CommitAsync());
        Assert.Matches("index 'share'.* divides by zero", error.Message);
    }

    [Fact]
    public async Task Terms_follow_renames_and_widening_and_hold_off_changes_that_would_alter_them()
    {
        var table = await Db.DefineAsync("id:int32,gone:int32?,a:int16,name:string,home:object{city:string,floor:int16}");
        await Db.DropColumnAsync(table, "gone");
        await Db.ImportTextAsync(table, """{"id":1,"a":3,"name":"Ann","home":{"city":"Oslo","floor":2}}""");
        await Db.CreateIndexAsync(table, "floor", ["home.floor", "lower(name)"]);
        await Db.CreateIndexAsync(table, "double", ["a * 2"]);

        await Db.RenameColumnAsync(table, "home.floor", "level");
        await Db.RenameColumnAsync(table, "home", "place");
        await Db.WidenColumnAsync(table, "place.level", "int64");
        await Db.WidenColumnAsync(table, "name", "?");
        await Db.WidenColumnAsync(table, "a", "?");
        await RefusedAsync("Index 'double'", () => Db.WidenColumnAsync(table, "a", "int64?"));
        await RefusedAsync("index 'double'", () => Db.DropColumnAsync(table, "a"));
        await RefusedAsync("index 'floor'", () => Db.RetireMemberAsync(table, "place.level"));
        await Db.RetireMemberAsync(table, "place.city");
        var other = await Db.DefineAsync("id:int32");
        await Db.SwapTablesAsync(table, other);

        var rows = await Db.OpenTableAsync(other);
        Assert.Equal(["place.level", "lower(name)"], (await Db.DescribeTableAsync(other)).Indexes[0].Columns);
        Assert.Single(await rows.ScanAsync(new() { Index = "floor", Prefix = (2L, "ann") }).ToListAsync());
        Assert.Single(await rows.ScanAsync(new() { Index = "double", Prefix = 6 }).ToListAsync());
    }

    [Fact]
    public async Task Imports_and_exports_keep_the_indexes_and_obey_them()
    {
        var table = await Db.DefineAsync("id:int32,gone:int32?,mail:string,tags:list<string>");
        await Db.DropColumnAsync(table, "gone");
        await Db.CreateIndexAsync(table, "mail", ["mail collate ignore_case"], unique: true);
        await Db.CreateIndexAsync(table, "words", ["words(tags[])", "100 / id"]);
        const string Ann = """{"id":1,"mail":"ann@x","tags":["green tea"]}""" + "\n";

        await Exchanges.RefusedAsync(
            ErrorCode.DuplicateKey, "index 'mail'", () =>
                Db.ImportTextAsync(table, Ann + """{"id":2,"mail":"ANN@x","tags":[]}"""));
        await Exchanges.RefusedAsync(
            ErrorCode.InvalidValue, "index 'words'", () =>
                Db.ImportTextAsync(table, Ann + """{"id":0,"mail":"bo@x","tags":[]}"""));
        await Db.ImportTextAsync(table, Ann);
        var copy = NewName();
        await Db.ImportTextAsync(copy, await Db.XmlOfAsync(table));

        Assert.Equal(
            (await Db.DescribeTableAsync(table)).Indexes.Select(index => index.ToString()),
            (await Db.DescribeTableAsync(copy)).Indexes.Select(index => index.ToString()));
        Assert.Single(
            await (await Db.OpenTableAsync(copy)).ScanAsync(new() { Index = "words", Prefix = ("tea", 100) }).ToListAsync());
    }

    private static async Task RefusedAsync(string message, Func<Task> call) =>
        Assert.Contains(message, (await Expect.ErrorAsync(ErrorCode.InvalidSchema, call)).Message);

    private sealed record Address([Indexed(Collation = Collation.IgnoreCase)] string City, string Street = "");

    private sealed record Line([Indexed] string Sku, int Count = 1);

    [JsonDerivedType(typeof(Card), "card"), JsonDerivedType(typeof(Transfer), "transfer")]
    private abstract record Payment([Indexed] int Fee);

    private sealed record Card(int Fee) : Payment(Fee);

    private sealed record Transfer(int Fee) : Payment(Fee);

    private sealed record Shop(
        [Key] int Id, [Indexed(Words = true)] string Name, Address Home, Address? Depot, List<Line> Lines,
        [Indexed] Dictionary<string, int> Hours, Payment? Paid);

    private sealed record User([Key] int Id, string? Mail);

    private sealed record UniqueUser(
        [Key] int Id, [Indexed(Unique = true, Collation = Collation.IgnoreCaseAndAccents)] string Name);

    private sealed record CollatedNumber([Key] int Id, [Indexed(Collation = Collation.IgnoreCase)] int Age);

    private sealed record CollatedWords([Key] int Id, [Indexed(Words = true, Collation = Collation.IgnoreCase)] string Name);

    private sealed record Twice([Key] int Id, [Indexed, Indexed(Words = true)] string Name);

    private sealed record Tree([Indexed] int Size, Tree[] Branches);

    private sealed record Forest([Key] int Id, Tree Root);

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : IndexKindTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : IndexKindTests(deployment);
}
