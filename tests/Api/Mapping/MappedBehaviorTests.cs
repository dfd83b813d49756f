using System.ComponentModel.DataAnnotations.Schema;

namespace ClusterDb.Api.Tests;

/// <summary>Classes whose getters and constructors do more than pass values on.</summary>
public class MappedBehaviorTests : MapperTests
{
    [Fact]
    public void The_field_is_stored_behind_a_getter_that_computes_or_throws()
    {
        RoundTrip(new Box<Offer>(1, Offer.Of(100, 0.25m)), read => Assert.Equal(75, read.Value.Price));
        RoundTrip(new Box<Maybe<string>>(1, default), read => Assert.False(read.Value.HasValue));
        RoundTrip(new Box<Maybe<int>>(1, default), read => Assert.False(read.Value.HasValue));
        RoundTrip(new Box<Maybe<int>>(1, new(3)), read => Assert.Equal(3, read.Value.Value));
    }

    [Fact]
    public void A_cached_hash_code_is_not_stored()
    {
        var weight = new Weight(3, "kg");
        var seen = new HashSet<Weight> { weight };

        Assert.Equal("object{Count:int32,Unit:string}?", RecordShape.Of<Box<Weight>>().ToSchema()["Value"].TypeName);
        RoundTrip(new Box<Weight>(1, weight), read => Assert.Contains(read.Value, seen));
    }

    [Fact]
    public void The_order_of_members_does_not_depend_on_earlier_reflection()
    {
        Assert.NotNull(typeof(Cell).GetProperty(nameof(Cell.Column)));
        Assert.NotNull(typeof(Cell).GetField(nameof(Cell.Second)));

        Assert.Equal("Row:int32,Column:int32,First:int32,Second:int32 key Row,Column", SchemaOf<Cell>());
    }

    [Fact]
    public void A_view_that_the_constructor_makes_of_a_stored_collection_is_refused()
    {
        Refused<Basket>("_lines and Lines show one collection");
        Refused<Crate>("Lines and _view show one collection");
    }

    [Fact]
    public void Defaults_are_found_past_the_argument_checks_of_a_constructor()
    {
        Assert.Equal(["Id=none", "Name=", "Owner=0", "Size=5", "Tier=1", "Slug=", "Codes={}"], DefaultsOf<Guarded>());
        RoundTrip(new Guarded(1, "ann", new(2)) { Codes = { ["a"] = 1 } }, read => Assert.Equal(1, read.Codes["A"]));
    }

    [Fact]
    public void A_value_worked_out_from_other_members_is_no_default() =>
        Assert.Equal(["Id=none", "Name=", "Width=0", "Area=none", "Path=", "Label=none", "Tier=1"], DefaultsOf<Tile>());

    [Fact]
    public void A_class_of_the_application_is_stored_in_any_namespace() => RoundTrip(new Microsoft.Shop.Brand(1, "tea"));

    private static IEnumerable<string> DefaultsOf<T>() => RecordShape.Of<T>().ToSchemaWithDefaults().Columns.Select(column =>
        $"{column.Name}={(column.Default is { } value ? column.Codec.Format(value) : "none")}");

    private readonly struct Maybe<T>(T content)
    {
        private readonly T _value = content;

        public bool HasValue { get; } = true;

        public T Value => HasValue ? _value : throw new InvalidOperationException();
    }

    private sealed class Offer
    {
        private decimal _price;

        public decimal Discount { get; private init; }

        public decimal Price => _price * (1 - Discount);

        public static Offer Of(decimal price, decimal discount) => new() { _price = price, Discount = discount };
    }

    private sealed class Weight(int count, string unit)
    {
        private int? _cachedHashCode;

        public int Count { get; } = count;

        public string Unit { get; } = unit;

        public override bool Equals(object? obj) => obj is Weight other && (Count, Unit) == (other.Count, other.Unit);

        public override int GetHashCode() => _cachedHashCode ??= HashCode.Combine(Count, Unit);
    }

    private sealed record Cell([Key] int Row, [Key] int Column)
    {
        public int First = 1;
        public int Second = 2;
    }

    private sealed class Basket
    {
        [Column]
        private readonly List<int> _lines = [];

        public Basket() => Lines = _lines.AsReadOnly();

        [Key]
        public int Id { get; set; }

        [NotMapped]
        public IReadOnlyList<int> Lines { get; }
    }

    private sealed class Crate
    {
        private readonly List<int> _lines = [];

        [NotMapped]
        private readonly IReadOnlyList<int> _view;

        public Crate() => _view = _lines.AsReadOnly();

        [Key]
        public int Id { get; set; }

        public IReadOnlyList<int> Lines => _view;
    }

    private sealed record CustomerId(int Value);

    private sealed class Guarded
    {
        public Guarded(int id, string name, CustomerId owner, int size = 5)
        {
            ArgumentOutOfRangeException.ThrowIfZero(id);
            ArgumentException.ThrowIfNullOrEmpty(name);
            ArgumentNullException.ThrowIfNull(owner);
            (Id, Name, Owner, Size, Tier, Slug) = (id, name, owner, size, 1, $"/{name}");
            Codes = new(StringComparer.OrdinalIgnoreCase);
        }

        [Key]
        public int Id { get; }

        public string Name { get; }

        public CustomerId Owner { get; }

        public int Size { get; }

        public int Tier { get; }

        public string Slug { get; private set; }

        public Dictionary<string, int> Codes { get; }
    }

    private sealed record Tile([Key] int Id, string Name, int Width)
    {
        public int Area { get; } = Width * Width;

        public string Path { get; init; } = $"/{Name}";

        public string? Label { get; } = $"{Name}!";

        public int Tier { get; } = 1;
    }
}
