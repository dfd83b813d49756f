using System.ComponentModel.DataAnnotations.Schema;
using System.Linq.Expressions;
using System.Text.Json.Serialization;

namespace ClusterDb.Api.Tests;

/// <summary>Typed ids, converters and the newer scalar types in keys, indexes and lambdas.</summary>
public abstract class TypedValueTests(Deployment deployment) : ApiTest(deployment)
{
    private static readonly Parcel[] Parcels =
    [
        new(new(1), new("ann"), 'A', new(2030, 1, 1), Size.Small) { Link = new("https://a.example/") },
        new(new(2), new("bob"), 'b', new(2030, 1, 2), Size.Large) { Stops = ["Oslo"], Takes = TimeSpan.FromHours(2) },
        new Express(new(3), new("ann"), 'C', new(2030, 1, 3), Size.Large, Fee: 5) { Mail = new("a@b") },
    ];

    [ConvertWith(typeof(SizeByName))]
    private enum Size
    {
        Small,
        Large,
    }

    [Fact]
    public async Task A_typed_id_serves_as_a_key_and_as_a_bound()
    {
        var table = await NewTableAsync(Parcels);
        ParcelId first = new(1), second = new(2);

        Assert.Equal(Parcels[0], await table.GetAsync(first));
        Assert.Equal([Parcels[2], null], await table.GetManyAsync([new ParcelId(3), new ParcelId(4)]));
        Assert.Equal([2, 3], await IdsAsync(table.ScanAsync(new() { After = new(first) })));
        Assert.Equal([3, 2], await IdsAsync(table.ScanAsync(new() { Index = "Owner", From = (new Owner("ann"), second) })));
        Assert.Equal([2, 3], await IdsAsync(table.ScanAsync(new() { Index = "Size", Prefix = Size.Large })));
        Assert.Equal([2], await IdsAsync(table.ScanAsync(new() { Index = "Day", Prefix = new DateOnly(2030, 1, 2) })));
        await table.DeleteAsync(first);
        Assert.Null(await table.GetAsync(first));
        Assert.Equal(2, await table.GetHistoryAsync(first).CountAsync());
    }

    [Fact]
    public async Task A_lambda_finds_what_it_finds_in_memory()
    {
        var table = await NewTableAsync(Parcels);
        var (id, day) = (new ParcelId(2), new DateOnly(2030, 1, 2));
        ParcelId[] ids = [new(1), new(3)];
        Expression<Func<Parcel, bool>>[] tests =
        [
            p => p.Id == id, p => id != p.Id, p => p.Id.Equals(id), p => ids.Contains(p.Id), p => p.Id.Value > 1,
            p => p.Owner == new Owner("ann"), p => p.Owner.Name.StartsWith('b'), p => p.Grade == 'A', p => p.Grade < 'a',
            p => p.Day >= day, p => p.Takes > TimeSpan.FromHours(1), p => p.Size == Size.Large, p => p.Stops != null,
            p => p.Link != null && p.Link.OriginalString == "https://a.example/", p => p.Mail == null,
            p => p.Stops != null && p.Stops.Length > 0,
            p => p is Express, p => !(p is Express), p => p is Express && ((Express)p).Fee == 5,
        ];

        foreach (var test in tests)
        {
            Assert.Equal(Parcels.Where(test.Compile()).Select(p => p.Id.Value), (await IdsAsync(table.Where(test))).Order());
        }

        Assert.Equal([3, 2, 1], await IdsAsync(table.Query().OrderByDescending(p => p.Id)));
    }

    [Fact]
    public async Task A_lambda_whose_meaning_is_not_that_of_the_column_is_refused()
    {
        var table = await NewTableAsync(Parcels);
        var (link, mail) = (new Uri("https://A.example/#top"), new Mail("A@B"));
        Query<Parcel>[] queries =
        [
            table.Where(p => p.Size > Size.Small), table.Query().OrderBy(p => p.Size), table.Where(p => p.Link == link),
            table.Where(p => p.Mail == mail),
        ];

        foreach (var query in queries)
        {
            await Expect.ErrorAsync(ErrorCode.UntranslatableQuery, () => IdsAsync(query));
        }
    }

    [Fact]
    public async Task A_table_takes_its_name_from_the_class_where_the_call_gives_none()
    {
        var table = await Db.CreateTableAsync<Depot>();
        await table.PutAsync(new(1, 1));
        await table.IncrementAsync(1, nameof(Depot.Tier), 2);

        Assert.Equal("named_by_attribute", table.Name);
        Assert.Equal(new(1, 3), await (await Db.OpenTableAsync<Depot>()).GetAsync(1));
        await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.CreateTableAsync<Parcel>());
    }

    private static async Task<List<long>> IdsAsync(IAsyncEnumerable<Parcel> rows) =>
        await rows.Select(p => p.Id.Value).ToListAsync();

    private static Task<List<long>> IdsAsync(Query<Parcel> query) => IdsAsync(query.AsAsyncEnumerable());

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : TypedValueTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : TypedValueTests(deployment);

    private readonly record struct ParcelId(long Value);

    private sealed record Owner(string Name);

    private sealed record Mail(string Value)
    {
        public bool Equals(Mail? other) => string.Equals(Value, other?.Value, StringComparison.OrdinalIgnoreCase);

        public override int GetHashCode() => Value.Length;
    }

    [JsonDerivedType(typeof(Express), "express")]
    private record Parcel(
        [Key] ParcelId Id,
        [Indexed] Owner Owner,
        [property: Column("mark")] char Grade,
        [Indexed] DateOnly Day,
        [Indexed] Size Size)
    {
        public TimeSpan? Takes { get; init; }

        public Uri? Link { get; init; }

        public Mail? Mail { get; init; }

        public string[]? Stops { get; init; }
    }

    private sealed record Express(ParcelId Id, Owner Owner, char Grade, DateOnly Day, Size Size, [Indexed] int Fee)
        : Parcel(Id, Owner, Grade, Day, Size);

    [Table("named_by_attribute")]
    private sealed record Depot([Key] int Id, [property: Column("Level")] int Tier);

    private sealed class SizeByName : ColumnConverter<Size, string>
    {
        public override string ToStored(Size value) => value.ToString();

        public override Size FromStored(string stored) => Enum.Parse<Size>(stored);
    }
}
