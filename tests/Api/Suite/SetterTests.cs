using System.Linq.Expressions;
using System.Text.Json;
using System.Text.Json.Serialization;
using Rules = System.ComponentModel.DataAnnotations;

namespace ClusterDb.Api.Tests;

/// <summary>An update must store what a put of the changed object would.</summary>
[Collection<OnEmbedded>]
public sealed class SetterTests(EmbeddedDeployment deployment) : ApiTest(deployment)
{
    private static readonly Code First = new(1);

    [Fact]
    public async Task Typed_ids_converters_collections_and_hierarchies_are_stored_as_by_a_put()
    {
        var orders = await NewTableAsync(new Order(First));
        var wanted = new Order(First)
        {
            Buyer = new(7),
            Secret = "abc",
            Copy = "abc",
            Tags = ["a", "b"],
            Counts = new() { ["x"] = 1 },
            Pay = new Card("42"),
            Tree = new("root", [new("leaf", [])]),
            Letter = 'é',
            Day = DayOfWeek.Friday,
            Small = 5,
            Ratio = 0.5f,
            Tier = 3,
            At = new(2030, 1, 2, 3, 4, 5, TimeSpan.FromHours(2)),
            Extra = JsonElement.Parse("""{"a":[1]}"""),
            Bytes = [1, 2],
        };

        Assert.True(await orders.UpdateAsync(First, s => s
            .SetProperty(o => o.Buyer, wanted.Buyer).SetProperty(o => o.Secret, "abc").SetProperty(o => o.Tags, wanted.Tags)
            .SetProperty(o => o.Counts, _ => wanted.Counts).SetProperty(o => o.Pay, new Card("41"))
            .SetProperty(o => o.Tree, wanted.Tree).SetProperty(o => o.Letter, 'é').SetProperty(o => o.Day, DayOfWeek.Thursday)
            .SetProperty(o => o.Small, 5).SetProperty(o => o.Ratio, 0.5).SetColumn(nameof(Order.Tier), 3)
            .SetProperty(o => o.At, wanted.At).SetProperty(o => o.Extra, wanted.Extra).SetProperty(o => o.Bytes, wanted.Bytes)));
        await Db.WriteAsync(async tx =>
        {
            tx.Update(orders, First, s => s.SetProperty(o => o.Copy, o => o.Secret).SetProperty(o => o.Day, o => o.Day + 1));
            Assert.True(await tx.UpdateAsync(orders, First, s => s.SetProperty(o => ((Card)o.Pay!).Number, "42")));
        });

        Assert.Equal(await StoredAsync(await NewTableAsync(wanted)), await StoredAsync(orders));
        Assert.Equal(1, await orders.Where(o => o.Tags.Contains("b")).ExecuteDeleteAsync());
    }

    [Fact]
    public async Task What_a_put_would_refuse_or_a_class_could_not_read_is_refused()
    {
        var orders = await NewTableAsync(new Order(First) { Pay = new Transfer("x"), Small = 200 });
        await Db.WidenColumnAsync(orders.Name, nameof(Order.Small), "uint32?");
        var before = await StoredAsync(orders);

        await RefusedAsync(ErrorCode.InvalidValue, "Small", s => s.SetProperty(o => o.Small, 256));
        await RefusedAsync(ErrorCode.InvalidValue, "out of range", s => s.SetProperty(o => o.Small, o => o.Small * 2));
        await RefusedAsync(ErrorCode.InvalidValue, "not declared nullable", s => s.SetColumn("Small", null));
        await RefusedAsync(ErrorCode.InvalidValue, "between 0 and 9", s => s.SetProperty(o => o.Tier, 10));
        await RefusedAsync(ErrorCode.InvalidValue, "Card", s => s.SetProperty(o => ((Card)o.Pay!).Number, "1"));
        await RefusedAsync(ErrorCode.InvalidValue, "JsonDerivedType", s => s.SetProperty(o => o.Pay, new Cash()));
        await RefusedAsync(ErrorCode.UntranslatableQuery, "different ways", s => s.SetProperty(o => o.Secret, o => o.Tree!.Name));
        await RefusedAsync(ErrorCode.UntranslatableQuery, "one by one", s => s.SetProperty(o => o.Pay, o => new Card(o.Copy)));
        await RefusedAsync(ErrorCode.UntranslatableQuery, "random", s => s.SetProperty(o => o.Tier, _ => Random.Shared.Next(9)));
        await RefusedAsync(ErrorCode.InvalidQuery, "not a column", s => s.SetProperty(o => o.Tags[0], "a"));
        Assert.Contains("Nope", (await Assert.ThrowsAsync<ClusterDbException>(
            () => orders.ExecuteUpdateAsync(s => s.SetColumn("Nope", 1)))).Message);

        Assert.Equal(before, await StoredAsync(orders));

        async Task RefusedAsync(ErrorCode code, string words, Action<UpdateSetters<Order>> setters) =>
            Assert.Contains(words, (await Expect.ErrorAsync(code, () => orders.ExecuteUpdateAsync(setters))).Message);
    }

    [Fact]
    public async Task Rows_of_one_derived_class_are_changed_and_keep_their_class()
    {
        var animals = await NewTableAsync<Animal>(new Dog(1, 2), new Cat(2, 9), new Dog(3, 0));

        Assert.Equal(2, await animals.OfType<Dog>().ExecuteUpdateAsync(s => s.SetProperty(d => d.Tricks, d => d.Tricks + 1)));

        Assert.Equal([new Dog(1, 3), new Cat(2, 9), new Dog(3, 1)], await animals.ToListAsync());
    }

    [Fact]
    public async Task An_untyped_row_is_set_from_another_column()
    {
        var rows = await Db.CreateTableAsync(NewName(), new([.. "id:int32 a:int32 b:int64?".Split().Select(Column.Parse)], "id"));
        await rows.PutAsync(new() { ["id"] = 1, ["a"] = 5 });
        Expression<Func<Row, object?>> a = row => row["a"];

        await rows.Where("a = 5").ExecuteUpdateAsync(s => s.SetProperty(row => row["b"], a).SetProperty(row => row["a"], 6));

        Assert.Equal((6, 5L), await rows.Select(row => ValueTuple.Create(row.Get<int>("a"), row.Get<long>("b"))).SingleAsync());
    }

    private async Task<string> StoredAsync(Table<Order> table) =>
        $"{await (await Db.OpenTableAsync(table.Name)).GetAsync(1)} {JsonSerializer.Serialize(await table.GetAsync(First))}";

    public readonly record struct Code(int Value);

    public sealed record Order([property: Key] Code Id)
    {
        public Code? Buyer { get; init; }

        [ConvertWith(typeof(Backwards))]
        public string Secret { get; init; } = "";

        [ConvertWith(typeof(Backwards))]
        public string Copy { get; init; } = "";

        [Indexed]
        public string[] Tags { get; init; } = [];

        public Dictionary<string, int> Counts { get; init; } = [];

        public Payment? Pay { get; init; }

        public Branch? Tree { get; init; }

        public char Letter { get; init; } = 'a';

        public DayOfWeek Day { get; init; }

        public byte Small { get; init; }

        public float Ratio { get; init; }

        [Rules.Schema.Column("Level"), Rules.Range(0, 9)]
        public int Tier { get; init; }

        public DateTimeOffset? At { get; init; }

        public JsonElement? Extra { get; init; }

        public byte[]? Bytes { get; init; }
    }

    public sealed record Branch(string Name, List<Branch> Children);

    [JsonDerivedType(typeof(Card), "Card"), JsonDerivedType(typeof(Transfer), "Transfer")]
    public abstract record Payment;

    public sealed record Card(string Number) : Payment;

    public sealed record Transfer(string Iban) : Payment;

    public sealed record Cash : Payment;

    [JsonDerivedType(typeof(Dog), "dog"), JsonDerivedType(typeof(Cat), "cat")]
    public abstract record Animal([property: Key] int Id);

    public sealed record Dog(int Id, int Tricks) : Animal(Id);

    public sealed record Cat(int Id, int Lives) : Animal(Id);

    public sealed class Backwards : ColumnConverter<string, string>
    {
        public override string ToStored(string value) => string.Concat(value.Reverse());

        public override string FromStored(string stored) => ToStored(stored);
    }
}
