namespace ClusterDb.Api.Tests;

public class MappingTests
{
    [Fact]
    public void A_class_maps_its_constructor_its_setters_and_its_base_but_not_what_it_computes()
    {
        var schema = RecordShape.Of<Order>().ToSchema();
        var mapper = RowMapper<Order>.For(TableDescription.New("orders", 1, schema));

        var (key, value) = mapper.Encode(new Order(7) { Tenant = "a", Note = "n" }.Shipped());
        var read = mapper.Decode(key.Span, value.Span, 1);

        Assert.Equal("Tenant:string,Number:int32,Note:string?,IsShipped:bool key Number,Tenant", $"{schema}");
        Assert.Equal(("a/7", "n", true), (read.Label, read.Note, read.IsShipped));
    }

    [Fact]
    public void Encoding_a_record_allocates_nothing()
    {
        var mapper = RowMapper<Account>.For(TableDescription.New("accounts", 1, RecordShape.Of<Account>().ToSchema()));
        var account = new Account(1, 2.5m);
        mapper.Encode(account);

        var before = GC.GetAllocatedBytesForCurrentThread();
        mapper.Encode(account);

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [Fact]
    public void A_type_that_cannot_be_stored_is_refused_with_the_reason()
    {
        Refused<Keyless>("Mark one or more of its properties with [Key]");
        Refused<NullableKey>("cannot be nullable");
        Refused<IDisposable>("cannot be a row");
        Refused<Row>("needs a TableSchema");

        static void Refused<T>(string reason) =>
            Assert.Contains(reason, Assert.Throws<ClusterDbException>(() => RecordShape.Of<T>().ToSchema()).Message);
    }

    [Theory]
    [InlineData("id:int64", "id", "there is no column for Balance")]
    [InlineData("id:string,balance:decimal", "id", "Account.Id is int64, but column 'id' is string")]
    [InlineData("id:int64,balance:decimal,owner:string", "owner", "there is no member for column 'owner'")]
    [InlineData("id:int64,balance:decimal", "balance", "its key is Id")]
    public void A_record_that_does_not_fit_its_table_is_refused_with_the_reason(string columns, string key, string reason)
    {
        var error = Assert.Throws<ClusterDbException>(() => RowMapper<Account>.For(Describe(columns, key)));
        Assert.Equal($"Account does not fit table 't' ({columns} key {key}): {reason}.", error.Message);
    }

    [Fact]
    public void A_record_passes_over_a_nullable_column_that_it_lacks()
    {
        var table = Describe("id:int64,note:string?,balance:decimal", "id");
        var (key, value) = RowMapper<Row>.For(table).Encode(new Row { ["id"] = 1, ["note"] = "x", ["balance"] = 5 });

        Assert.Equal(new(1, 5), RowMapper<Account>.For(table).Decode(key.Span, value.Span, 1));
    }

    private static TableDescription Describe(string columns, string key) =>
        TableDescription.New("t", 1, new(columns.Split(',').Select(Column.Parse), key));

    private abstract class Owned
    {
        [Key(Order = 1)]
        public required string Tenant { get; init; }
    }

    private sealed class Order(int number) : Owned
    {
        [Key]
        public int Number { get; } = number;

        public string? Note { get; set; }

        public bool IsShipped { get; private set; }

        public string Label => $"{Tenant}/{Number}";

        public Order Shipped()
        {
            IsShipped = true;
            return this;
        }
    }

    private sealed record Keyless(int Id);

    private sealed record NullableKey([Key] int? Id);
}
