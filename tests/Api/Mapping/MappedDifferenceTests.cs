using System.ComponentModel.DataAnnotations.Schema;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace ClusterDb.Api.Tests;

/// <summary>A class against a table that an older or a newer version of it made.</summary>
public class MappedDifferenceTests : MapperTests
{
    [Fact]
    public void A_member_narrower_than_its_column_works_until_a_value_does_not_fit()
    {
        Reads<Box<int>>("Id:int64 Value:int64?", With(7), read => Assert.Equal(new(1, 7), read()));
        NotRead<Box<int>>("Id:int64 Value:int64?", With(1L << 40), "Column 'Value' holds a value that Box<Int32>.Value");
        NotRead<Box<int>>("Id:int64 Value:int64?", With(null), "Column 'Value' is null, which Box<Int32>.Value cannot be");
        NotRead<Box<float>>("Id:int32 Value:float64", With(0.1), "cannot hold");
        NotRead<Box<char>>("Id:int32 Value:string", With("ab"), "cannot hold");
        NotRead<Box<int[]>>("Id:int32 Value:list<int64?>", With(JsonElement.Parse("[1,null]")), "Column 'Value[]' is null");
    }

    [Fact]
    public void A_member_wider_than_its_column_works_until_a_value_does_not_fit()
    {
        RoundTrip(new Box<long?>(1, 7), read => Assert.Equal(7, read.Value), "Id:int8 Value:int32");
        NotWritten(new Box<long?>(1, 1L << 40), "not the value of Box<Nullable<Int64>>.Value", "Id:int8 Value:int32");
        NotWritten(new Box<long?>(1, null), "needs a value", "Id:int8 Value:int32");
        NotWritten(new Box<double>(1, 0.1), "not the value of", "Id:int8 Value:float32");
    }

    [Fact]
    public void Unknown_members_are_skipped_and_an_unknown_class_is_an_error()
    {
        const string Nested = "Id:int32 Value:oneof{bird:object{},dog:object{Age:int32,name:string,Id:int32}}";
        Reads<Box<Pet>>(Nested, With(JsonElement.Parse("""{"$type":"dog","Age":3,"name":"Rex","Id":2}""")), read =>
            Assert.Equal(new Dog(2, "Rex"), read().Value));
        NotRead<Box<Pet>>(
            Nested, With(JsonElement.Parse("""{"$type":"bird"}""")), "Box<Pet>.Value is stored with the $type 'bird'");
        NotRead<Pet>("Id:int32 $type:string Name:string?", new() { ["Id"] = 1, ["$type"] = "bird" }, "$type 'bird'");
        NotRead<Box<int>>(
            "Id:int32 Value:int32 $type:string?", new() { ["Id"] = 1, ["Value"] = 1, ["$type"] = "x" }, "$type 'x'");
    }

    [Fact]
    public void A_table_of_the_first_release_is_opened_rightly_or_refused()
    {
        const string Columns = "Id:int32 Day:int32 At:timestamp Tier:int32 Hash:string?";
        var (shape, row) =
            (RecordShape.Of<Old>(), new Old(1, DayOfWeek.Friday, DateTimeOffset.Now.ToOffset(TimeSpan.FromHours(2)), 3));
        RoundTrip(row with { Hash = "h" }, read => Assert.Equal(row with { Hash = "h" }, read), Columns);
        Assert.Equal("Id:int32,Day:int32,At:timestamp,Level:int32,Hash:string? key Id", $"{shape.ToFirstVersionSchema()}");
        Assert.EndsWith(
            "At:timestamp,Tier:int32,Hash:string? key Id", $"{shape.ToSchemaWithDefaults(TableOf<Old>(Columns).Schema)}");
        Assert.Null(RecordShape.Of<Box<DateOnly>>().ToFirstVersionSchema());
    }

    [Fact]
    public void Defaults_come_from_initializers_and_parameters_unless_they_vary()
    {
        var defaults = RecordShape.Of<Defaults>().ToSchemaWithDefaults().Columns.Select(column =>
            $"{column.Name}={(column.Default is { } value ? column.Codec.Format(value) : "none")}");

        Assert.Equal(
            [
                "Id=none", "Name=", "Size=5", "Note=none", "Tier=1", "Limit=9", $"Token={Guid.Empty}", "Day=0001-01-01",
                "Seen=none",
                """Tags=["new"]""", """Home={"City":"Oslo","Zip":null}""", """Work={"City":"","Zip":"0"}""",
            ],
            defaults);
    }

    private static Row With(object? value) => new() { ["Id"] = 1, ["Value"] = value };

    [JsonDerivedType(typeof(Dog), "dog")]
    private abstract record Pet([Key] int Id);

    private sealed record Dog(int Id, string Name) : Pet(Id);

    private sealed record Old([Key] int Id, DayOfWeek Day, DateTimeOffset At, [property: Column("Level")] int Tier)
    {
        [JsonIgnore]
        public string? Hash { get; init; }
    }

    private sealed record Place(string City, string? Zip = "0");

    private sealed record Defaults([Key] int Id, string Name, int Size = 5, string? Note = null)
    {
        public int Tier { get; init; } = 1;

        public int? Limit { get; init; } = 9;

        public Guid Token { get; init; } = Guid.NewGuid();

        public DateOnly Day { get; init; } = DateOnly.FromDateTime(DateTime.Today);

        public DateTime? Seen { get; init; } = DateTime.UtcNow.AddYears(1);

        public List<string> Tags { get; init; } = ["new"];

        public Place Home { get; init; } = new("Oslo", null);

        public required Place Work { get; init; }
    }
}
