using System.ComponentModel.DataAnnotations;
using System.ComponentModel.DataAnnotations.Schema;
using System.Text.Json.Serialization;
using StandardKey = System.ComponentModel.DataAnnotations.KeyAttribute;

namespace ClusterDb.Api.Tests;

public class MappedClassTests : MapperTests
{
    private interface IAudited
    {
        string? Author { get; set; }
    }

    [Fact]
    public void Attributes_on_the_parameters_of_a_base_record_are_inherited()
    {
        Assert.Equal("Tenant:string,Number:int64 key Tenant,Number", SchemaOf<Invoice>());
        RoundTrip(new Invoice("a", 1));
    }

    [Fact]
    public void Private_state_is_restored_however_it_is_declared()
    {
        Assert.Equal(
            "Id:int32,Version:int32,Lines:list<string>,Total:decimal,Shop:string,Note:string,Author:string?,Count:int32 key Id",
            SchemaOf<Cart>());
        var cart = new Cart("north") { Id = 1, Count = 3, Note = " n " }.Add("apple", 2);
        ((IAudited)cart).Author = "ann";

        RoundTrip(cart, read =>
        {
            Assert.Equal(["bag", "apple"], read.Lines);
            Assert.Equal((1, 2, "north", "n!", 3), (read.Version, read.Total, read.Shop, read.Note, read.Count));
            Assert.Equal(("ann", 2), (((IAudited)read).Author, read.Size));
        });
    }

    [Fact]
    public void A_constructor_cannot_change_what_was_stored()
    {
        RoundTrip(new Taxed { Price = 100 }, read => Assert.Equal(100, read.Price));
        RoundTrip(new Basket(100, ["a"]), read => Assert.Equal((120, "a,gift"), (read.Price, string.Join(',', read.Items))));
        RoundTrip(new Stock(1).SellOut(), read => Assert.Equal(0, read.Count));
    }

    [Fact]
    public void The_constructor_is_the_marked_one_or_else_the_parameterless_one()
    {
        RoundTrip(new Marked(), read => Assert.Equal("marked", read.MadeBy));
        RoundTrip(new Unmarked(1), read => Assert.Equal("parameterless", read.MadeBy));
    }

    [Fact]
    public void A_property_that_converts_its_field_is_restored_by_its_setter()
    {
        Assert.Equal("Id:int32,Price:decimal,Half:int32 key Id", SchemaOf<InCents>());
        RoundTrip(new InCents { Price = 1.5m, Half = 4 }, read => Assert.Equal((1.5m, 4), (read.Price, read.Half)));
        NotWritten(new InCents().Touch(), "InCents has data that would be lost, in its field '_touches'");
    }

    [Fact]
    public void A_typed_id_may_guard_its_value_as_generated_ones_do()
    {
        Assert.Equal("Id:int32,Value:int64 key Id", SchemaOf<Box<Guarded>>());
        RoundTrip(new Box<Guarded>(1, Guarded.From(7)), read => Assert.Equal(7, read.Value.Value));
    }

    [Fact]
    public void An_override_is_one_member_and_a_hidden_property_is_refused()
    {
        Assert.Equal("Id:int32,Name:string key Id", SchemaOf<Overriding>());
        RoundTrip(new Overriding { Id = 1, Name = "a" }, read => Assert.Equal((1, "a"), (read.Id, read.Name)));
        Refused<Hiding>("Hiding has two members that are stored as 'Name'");
    }

    [Fact]
    public void State_that_would_be_lost_is_refused_with_its_field()
    {
        Refused<Hidden>("Hidden has data that would be lost, in its field '_events'");
        NotWritten(new Inflating(1), "Inflating.Price would not come back as it is put");
    }

    [Fact]
    public void Data_annotations_are_honoured()
    {
        Assert.Equal("Level:int32,Id:serial,Name:string,Token:string?,Hash:string? key Id", SchemaOf<User>());
        Assert.Equal("users", RecordShape.Of<User>().TableName);
        RoundTrip(new User { Name = "ann", Secret = "s", Token = "t", Hash = "h" }, read =>
            Assert.Equal((null, "t", "h"), (read.Secret, read.Token, read.Hash)));
        NotWritten(new User(), "User.Name is not valid");
        NotWritten(new Box<User>(1, new() { Name = "too long" }), "User.Name is not valid");
        NotWritten(new User { Name = "ann", Tier = 10 }, "User.Tier is not valid");
    }

    [Fact]
    public void Attributes_that_cannot_be_honoured_are_refused()
    {
        Refused<Stamped>("Stamped.Stamp has [Timestamp]");
        Refused<Generated>("Generated.Id has [DatabaseGenerated]");
        Refused<IndexedList>("IndexedList.Tags has [Indexed]");
    }

    [Fact]
    public void A_class_is_mapped_in_code_once()
    {
        for (var i = 0; i < 2; i++)
        {
            ClassMap.Configure<Foreign>(map => map.Key(x => x.B, x => x.A).Column(x => x.A, "a").Ignore(x => x.Scratch)
                .UniqueIndex("by_a", x => x.A).Derived<Local>("local"));
        }

        Assert.Equal("a:int32,B:int32,$type:string?,C:int32? key B,a", SchemaOf<Foreign>());
        Assert.Equal([new IndexDefinition("by_a", ["a"], true)], RecordShape.Of<Foreign>().ToIndexes());
        RoundTrip<Foreign>(new Local(1, 2, 3));
        Assert.Throws<InvalidOperationException>(() => ClassMap.Configure<Foreign>(map => map.Table("t")));
        Assert.Throws<InvalidOperationException>(() => ClassMap.Configure<Local>(map => map.Table("t")));
        Assert.Throws<ArgumentException>(() => ClassMap.Configure<Local>(map => map.Ignore("_typo")));
    }

    private abstract record Owned([Key] string Tenant);

    private sealed record Invoice(string Tenant, [Key] long Number) : Owned(Tenant);

    private abstract class Entity
    {
        [Key]
        public required int Id { get; init; }

        public int Version { get; private set; }

        protected void Changed() => Version++;
    }

    private sealed class Cart(string shop) : Entity, IAudited
    {
        public int Count;

        private readonly List<string> _lines = ["bag"];
        private readonly object _gate = new();
        private readonly Lazy<int> _one = new(() => 1);
        private decimal m_total;

        public event Action? Added;

        public IReadOnlyList<string> Lines => _lines.AsReadOnly();

        public decimal Total => m_total;

        public string Shop => shop;

        public string Note { get; set => field = value.Trim() + "!"; } = "";

        public int Size => _lines.Count * _one.Value;

        string? IAudited.Author { get; set; }

        public Cart Add(string line, decimal price)
        {
            lock (_gate)
            {
                _lines.Add(line);
                m_total += price;
                Changed();
                Added?.Invoke();
                return this;
            }
        }
    }

    private readonly struct Guarded
    {
        private readonly bool _isSet;
        private readonly long _value;

        private Guarded(long value) => (_isSet, _value) = (true, value);

        public long Value => _isSet ? _value : throw new InvalidOperationException();

        public static Guarded From(long value) => new(value);
    }

    private class Overridable
    {
        [Key]
        public virtual int Id { get; set; }

        public virtual string Name { get; set; } = "";
    }

    private sealed class Overriding : Overridable
    {
        public override int Id { get; set; }

        public override string Name => base.Name;
    }

    private sealed class Hiding : Overridable
    {
        public new int Name { get; set; }
    }

    private sealed class Taxed
    {
        public Taxed()
        {
        }

        public Taxed(decimal price) => Price = price * 1.2m;

        [Key]
        public decimal Price { get; set; }
    }

    private sealed class Basket
    {
        public Basket(decimal price, List<string> items)
        {
            (Price, Items) = (price * 1.2m, items);
            items.Add("gift");
        }

        [Key]
        public decimal Price { get; }

        public List<string> Items { get; }
    }

    private sealed class Stock(int count)
    {
        [Key]
        public int Count { get; private set; } = count > 0 ? count : throw new ArgumentOutOfRangeException(nameof(count));

        public Stock SellOut()
        {
            Count = 0;
            return this;
        }
    }

    private sealed class Marked
    {
        public Marked() => MadeBy = "parameterless";

        [JsonConstructor]
        [System.Diagnostics.CodeAnalysis.SuppressMessage("Style", "IDE0051", Justification = "The mapper calls it.")]
        private Marked(int id) => (Id, MadeBy) = (id, "marked");

        [Key]
        public int Id { get; }

        [NotMapped]
        public string MadeBy { get; }
    }

    private sealed class Unmarked
    {
        public Unmarked(int id) => (Id, MadeBy) = (id, "matching");

        private Unmarked() => MadeBy = "parameterless";

        [Key]
        public int Id { get; }

        [NotMapped]
        public string MadeBy { get; }
    }

    private sealed class InCents
    {
        private long _cents;
        private int _half;
        private int _touches;

        [Key]
        public int Id { get; set; }

        public decimal Price { get => _cents / 100m; set => _cents = (long)(value * 100); }

        public int Half { get => _half / 2; set => _half = value * 2; }

        public InCents Touch() => ++_touches > 0 ? this : new();
    }

    private sealed record Hidden([Key] int Id)
    {
        private readonly List<string> _events = [];

        public int Pending => _events.Count;
    }

    private sealed class Inflating(int price)
    {
        [Key]
        public int Price => price * 2;
    }

    [Table("users")]
    private sealed class User
    {
        [StandardKey]
        [DatabaseGenerated(DatabaseGeneratedOption.Identity)]
        public long Id { get; set; }

        [Required]
        [MaxLength(5)]
        public string? Name { get; set; }

        [Column("Level", Order = 0)]
        [Range(0, 9)]
        public int Tier { get; set; }

        [NotMapped]
        public string? Secret { get; set; }

        [JsonIgnore]
        public string? Token { get; set; }

        [JsonIgnore]
        [Column]
        public string? Hash { get; set; }
    }

    private sealed record Stamped([Key] int Id, [property: Timestamp] byte[] Stamp);

    private sealed record Generated([property: Key, DatabaseGenerated(DatabaseGeneratedOption.Identity)] Guid Id);

    private sealed record IndexedList([Key] int Id, [Indexed] string[][] Tags);

    private record Foreign(int A, int B, Stream? Scratch = null);

    private sealed record Local(int A, int B, int C) : Foreign(A, B);
}
