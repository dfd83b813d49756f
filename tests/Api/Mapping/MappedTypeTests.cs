using System.Collections.Concurrent;
using System.Collections.Frozen;
using System.Collections.Immutable;
using System.Collections.ObjectModel;
using System.Numerics;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;

namespace ClusterDb.Api.Tests;

public class MappedTypeTests : MapperTests
{
    [Flags]
    private enum Access : ulong
    {
        Read = 1,
        All = ulong.MaxValue,
    }

    private interface IShape;

    [Fact]
    public void Scalars_come_back_equal()
    {
        Keeps(new DateOnly(2030, 1, 31), "date");
        Keeps(new TimeOnly(13, 30), "time");
        Keeps<TimeSpan?>(TimeSpan.MinValue, "duration");
        Keeps<char?>(null, "string");
        Keeps('é', "string");
        Keeps(new Uri("https://example.org/a b#c"), "string");
        Keeps(new Uri("/tmp/a"), "string");
        Keeps(new Uri("a/b", UriKind.Relative), "string");
        RoundTrip(new Box<Access?>(1, Access.All));
        Assert.Equal(["Read", "All"], RecordShape.Of<Box<Access>>().ToSchema()["Value"].Enum!.Values.Select(each => each.Key));
        RoundTrip(
            new Box<DateTimeOffset>(1, new(2030, 1, 1, 0, 0, 0, TimeSpan.FromHours(5.5))),
            read => Assert.Equal(TimeSpan.FromHours(5.5), read.Value.Offset));
    }

    [Fact]
    public void Json_comes_back_equal()
    {
        const string Text = """{"a":[1.50,null,"x"]}""";
        RoundTrip(new Box<JsonElement>(1, JsonElement.Parse(Text)), read => Assert.Equal(Text, read.Value.GetRawText()));
        RoundTrip(new Box<JsonElement?>(1, JsonElement.Parse("null")), read => Assert.Equal("null", read.Value?.GetRawText()));
        RoundTrip(
            new Box<JsonObject>(1, JsonNode.Parse(Text)!.AsObject()), read => Assert.Equal(Text, read.Value.ToJsonString()));
        RoundTrip(new Box<JsonNode?[]>(1, [7, null]), read => Assert.Equal((7, null), ((int)read.Value[0]!, read.Value[1])));
        RoundTrip(
            new Box<JsonDocument>(1, JsonDocument.Parse(Text)), read => Assert.Equal(Text, read.Value.RootElement.GetRawText()));
        NotRead<Box<JsonArray>>("Id:int32 Value:json", new() { ["Id"] = 1, ["Value"] = JsonElement.Parse("{}") }, "cannot hold");
    }

    [Fact]
    public void Collections_come_back_as_their_own_class_and_in_order()
    {
        int[] items = [3, 1, 2];
        Keeps<int?[][]>([[1, null], []], "list<list<int32>>");
        Keeps<IEnumerable<int>>(items.ToList(), "list<int32>");
        Keeps<IReadOnlySet<int>>(items.ToHashSet(), "list<int32>");
        Keeps(new Stack<int>(items), "list<int32>");
        Keeps(new Queue<int>(items), "list<int32>");
        Keeps(new ConcurrentStack<int>(items), "list<int32>");
        Keeps(new LinkedList<int>(items), "list<int32>");
        Keeps(new SortedSet<int>(items), "list<int32>");
        Keeps(new ObservableCollection<int>(items), "list<int32>");
        Keeps(items.AsReadOnly(), "list<int32>");
        Keeps(new ReadOnlySet<int>(items.ToHashSet()), "list<int32>");
        Keeps(ImmutableStack.Create(items), "list<int32>");
        Keeps(ImmutableQueue.Create(items), "list<int32>");
        Keeps(items.ToImmutableSortedSet(), "list<int32>");
        Keeps(items.ToFrozenSet(), "list<int32>");
        Keeps(new Tags { "a", "b" }, "list<string>");
        RoundTrip(
            new Box<ImmutableArray<Money>?>(1, [new(1, "a")]), read => Assert.Equal([new(1, "a")], read.Value!.Value.ToList()));
        NotWritten(new Box<ImmutableArray<int>>(1, default), "needs a value");
    }

    [Fact]
    public void Dictionaries_take_any_scalar_as_a_key()
    {
        Dictionary<Sku, List<Money?>> prices = new() { [new("a")] = [new(1, "EUR"), null] };
        Keeps(prices, "map<string,list<object{Amount:decimal,Currency:string}>>");
        Keeps(new SortedDictionary<DateOnly, int?> { [default] = null }, "map<date,int32>");
        Keeps(new Dictionary<char, int> { ['a'] = 1 }.AsReadOnly(), "map<string,int32>");
        Keeps(ImmutableDictionary<Guid, int>.Empty.Add(Guid.NewGuid(), 1), "map<uuid,int32>");
        Refused<Box<Dictionary<Money, int>>>("The keys of Box<Dictionary<Money, Int32>>.Value must be scalars");
        NotWritten(
            new Box<Dictionary<Boxed, int>>(1, new() { [new(1)] = 1, [new(1) { Unstored = 1 }] = 2 }), "cannot tell apart");
    }

    [Fact]
    public void A_comparer_is_kept_if_the_class_makes_it_and_is_otherwise_refused()
    {
        RoundTrip(new Labelled { Notes = { ["a"] = 1 }, Tags = { "x" } }, read =>
        {
            Assert.Equal(1, read.Notes["A"]);
            Assert.Equal(["seed", "x"], Assert.IsType<HashSet<string>>(read.Tags));
        });
        NotWritten(new Labelled { Notes = new() { ["a"] = 1, ["A"] = 2 } }, "cannot tell apart");
        NotWritten(new Box<HashSet<string>>(1, new(StringComparer.OrdinalIgnoreCase)), "Value has a comparer of its own");
    }

    [Fact]
    public void A_class_still_hears_of_changes_to_its_observable_collection() => RoundTrip(new Watched { Items = { 2 } }, read =>
    {
        Assert.Equal(1, read.Changes);
        read.Items.Add(3);
        Assert.Equal([1, 2, 3], read.Items);
        Assert.Equal(2, read.Changes);
    });

    [Fact]
    public void Structs_tuples_and_typed_ids_are_stored()
    {
        Keeps((1, "a", new Money(2, "b")), "object{Item1:int32,Item2:string,Item3:object{Amount:decimal,Currency:string}}");
        Keeps(Tuple.Create(1, 2L), "object{Item1:int32,Item2:int64}");
        Keeps(KeyValuePair.Create("a", 1), "object{Key:string,Value:int32}");
        Keeps<Point?>(new(1, 2), "object{Y:int32,X:int32}");
        Keeps<Sku?>(new("a"), "string");
        Keeps(new CustomerId(7), "int64");
        Keeps(new Address("Oslo"), "object{City:string}");
        Assert.Equal("Home:string key Home", SchemaOf<ByAddress>());
        RoundTrip(new ByAddress(new("Oslo")));
        NotWritten(new Box<Sku>(1, default), "needs a value");
    }

    [Fact]
    public void A_recursive_type_is_stored_but_a_cycle_is_refused()
    {
        Node tree = new() { Next = new() { Children = [new()] } };
        Assert.Equal("Id:int32,Value:object{Next:parent<1>?,Children:list<parent<2>>}? key Id", SchemaOf<Box<Node>>());
        RoundTrip(new Box<Node>(1, tree), read => Assert.Null(Assert.Single(read.Value.Next!.Children).Next));

        tree.Next.Children.Add(tree);
        NotWritten(new Box<Node>(1, tree), "or contains itself. Mark a reference back to a parent [NotMapped]");
        Refused<Box<Growing<int>>>("levels deep");
        NotWritten(new Box<IEnumerable<string>>(1, Enumerable.Repeat(new string('x', 1 << 20), int.MaxValue)), "larger than");
    }

    [Fact]
    public void A_declared_hierarchy_is_stored_as_a_member_and_as_a_row()
    {
        Assert.Equal("Id:int32,$type:string?,Reason:string?,Of:oneof{Payment:object{Id:int32},"
            + "refund:object{Id:int32,Reason:string,Of:parent<2>?},2:object{Id:int32,Last4:int32}}?,Last4:int32? key Id",
            SchemaOf<Payment>());
        Payment[] all = [new(1), new Refund(2, "late", new Refund(3, "twice", new Card(4, 1234))), new Card(5, 0)];
        Assert.All(all, RoundTrip);
        RoundTrip(new Box<Payment[]>(1, all), read => Assert.Equal(all, read.Value));
    }

    [Fact]
    public void An_undeclared_subclass_is_refused_by_name()
    {
        NotWritten<Payment>(new Voucher(1), "type Voucher cannot be stored as Payment");
        NotWritten(new Box<Payment>(1, new Voucher(1)), "type Voucher cannot be stored as Payment");
        NotWritten(new Box<Address>(1, new Flat("Oslo", 3)), "type Flat cannot be stored as Address");
        NotWritten(new Box<List<string>>(1, new Tags()), "holds a Tags");
        NotWritten(new ByAddress(new Flat("Oslo", 3)), "type Flat cannot be stored as Address");
        Refused<Clash>("Left.Size is int32 and Right.Size is string");
    }

    [Fact]
    public void What_has_no_column_type_is_refused_by_name_unless_it_has_a_converter()
    {
        Refused<Box<object>>("Box<Object>.Value is of type Object, which cannot be stored");
        Refused<Box<int[,]>>("Int32[,]");
        Refused<Box<IShape>>("declare its classes");
        Refused<Box<List<BigInteger>>>("An element of Box<List<BigInteger>>.Value is of type BigInteger");
        Refused<Box<Func<int>>>("Func<Int32>");
        Refused<Box<Page>>("a collection with data of its own");

        Assert.Equal("Id:int32,Total:string? key Id", SchemaOf<Huge>());
        RoundTrip(new Huge(1, BigInteger.Pow(10, 50)));
        ClassMap.Convert<Complex, double[]>(value => [value.Real, value.Imaginary], parts => new(parts[0], parts[1]));
        Keeps(new Complex(1, 2), "list<float64>");
    }

    private readonly struct Point(int x, int y)
    {
        public readonly int X = x;

        public int Y => y;
    }

    private readonly record struct Sku(string Code);

    private sealed record CustomerId(long Number);

    private sealed record Money(decimal Amount, string Currency);

    private record Address(string City);

    private sealed record Flat(string City, int Floor) : Address(City);

    private sealed record ByAddress([Key] Address Home);

    private sealed record Boxed(int Number)
    {
        [System.ComponentModel.DataAnnotations.Schema.NotMapped]
        public int Unstored { get; init; }
    }

    private sealed class Tags : List<string>;

    private sealed class Page : List<string>
    {
        public int Total { get; set; }
    }

    private sealed class Labelled
    {
        [Key]
        public int Id { get; set; }

        public Dictionary<string, int> Notes { get; init; } = new(StringComparer.OrdinalIgnoreCase);

        public ICollection<string> Tags { get; } = new HashSet<string> { "seed" };
    }

    private sealed class Watched
    {
        public Watched() => Items.CollectionChanged += (_, _) => Changes++;

        [Key]
        public int Changes { get; private set; }

        public ObservableCollection<int> Items { get; } = [1];
    }

    private sealed class Node
    {
        public Node? Next { get; set; }

        public List<Node> Children { get; set; } = [];
    }

    private sealed record Growing<T>(Growing<Growing<T>>? Next, int Size);

    [JsonDerivedType(typeof(Refund), "refund")]
    [JsonDerivedType(typeof(Card), 2)]
    private record Payment([Key] int Id);

    private sealed record Refund(int Id, string Reason, Payment? Of) : Payment(Id);

    private sealed record Card(int Id, int Last4) : Payment(Id);

    private sealed record Voucher(int Id) : Payment(Id);

    [JsonDerivedType(typeof(Left))]
    [JsonDerivedType(typeof(Right))]
    private abstract record Clash([Key] int Id);

    private sealed record Left(int Id, int Size) : Clash(Id);

    private sealed record Right(int Id, string Size) : Clash(Id);

    private sealed record Huge([Key] int Id, [ConvertWith(typeof(Hexadecimal))] BigInteger? Total);

    private sealed class Hexadecimal : ColumnConverter<BigInteger, string>
    {
        public override string ToStored(BigInteger value) => Convert.ToHexString(value.ToByteArray());

        public override BigInteger FromStored(string stored) => new(Convert.FromHexString(stored));
    }
}
