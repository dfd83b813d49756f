using System.ComponentModel.DataAnnotations.Schema;
using System.Text.Json.Serialization;

namespace ClusterDb.Api.Tests;

public abstract class ListIndexTests(Deployment deployment) : ApiTest(deployment)
{
    private static readonly ScanOptions ByTag = new() { Index = "Tags" };
    private static readonly ScanOptions Gifts = new() { Index = "Tags", Prefix = "gift" };

    private enum Color
    {
        Red,
        Green,
    }

    [Fact]
    public async Task A_scan_gives_a_row_once_for_each_distinct_element_and_a_query_once()
    {
        var full = NewOrder(1, "rush", "gift", "rush");
        (full.Payment, full.Deliver, full.Notes["door"]) = (new Card("4242"), new(2030, 1, 31), "back");
        var orders = await NewTableAsync<Order>(full, NewOrder(2), NewOrder(3, "gift"), NewOrder(4, "gifts"));

        var found = await orders.ScanAsync(Gifts).ToListAsync();

        Assert.Equal([1, 3], found.Select(order => order.Customer));
        Assert.Equivalent(full, found[0], strict: true);
        Assert.Equal("1 3 4 1", await CustomersAsync(orders.ScanAsync(ByTag)));
        Assert.Equal("1 4", await CustomersAsync(orders.ScanAsync(ByTag with { After = "gift", Descending = true })));
        Assert.Equal("1 2 3 4", await CustomersAsync(orders.Where("Tags is not null").AsAsyncEnumerable()));
        Assert.Equal("1 3", await CustomersAsync(orders.Where(o => o.Tags.Contains("gift")).AsAsyncEnumerable()));
    }

    [Fact]
    public async Task Scans_and_cursors_in_a_transaction_see_its_own_writes()
    {
        var orders = await NewTableAsync<Order>(NewOrder(1, "gift", "rush"), NewOrder(2, "gift"), NewOrder(3, "rush"));
        using var tx = Db.BeginWrite();
        tx.Put(orders, NewOrder(4, "gift", "gift", "bulk"));
        Assert.Equal("4 1 2 4 1 3", await CustomersAsync(tx.ScanAsync(orders, ByTag)));

        tx.Put(orders, NewOrder(1, "rush"));
        tx.Put(orders, NewOrder(4, "gift", "tall"));
        tx.Delete(orders, IdOf(2));

        Assert.Equal("4 1 3 4", await CustomersAsync(tx.ScanAsync(orders, ByTag)));
        using var cursor = await tx.OpenCursorAsync(orders, new() { Index = "Tags" });
        Assert.True(await cursor.SearchAsync("tall"));
        Assert.Equal(4, cursor.Current.Customer);
        await tx.CommitAsync();
        Assert.Equal("4 1 3 4", await CustomersAsync(orders.ScanAsync(ByTag)));
    }

    [Theory]
    [InlineData(2, "rush,gift", true)] // A row gains the element.
    [InlineData(1, "rush", true)] // One loses it.
    [InlineData(1, "gift", true)] // One that the scan gave loses another element.
    [InlineData(2, "tall", false)]
    public async Task A_scan_conflicts_with_changes_to_its_element_and_its_rows(int customer, string tags, bool conflicts)
    {
        var orders = await NewTableAsync<Order>(NewOrder(1, "gift", "rush"), NewOrder(2, "rush"));
        using var tx = Db.BeginWrite();
        Assert.Equal("1", await CustomersAsync(tx.ScanAsync(orders, Gifts)));
        tx.Put(orders, NewOrder(7));

        await orders.PutAsync(NewOrder(customer, tags.Split(',')));

        var error = await Record.ExceptionAsync(() => tx.CommitAsync());
        Assert.Equal(conflicts ? ErrorCode.Conflict : null, (error as ClusterDbException)?.Code);
    }

    [Fact]
    public async Task No_element_of_a_unique_index_is_in_two_rows_even_while_one_is_only_prepared()
    {
        var users = await NewTableAsync<User>(
            new(1, ["a", "a", null]), new(2, ["b", null]), new(3, []), new(4, null), new(5, null));

        await Expect.ErrorAsync(ErrorCode.DuplicateKey, async () => await users.PutAsync(new(3, ["c", "a"])));
        await users.PutManyAsync([new(1, ["b"]), new(2, ["a"])]);
        var prepared = NewName();
        await Db.PrepareAsync(prepared, tx =>
        {
            tx.Put(users, new(3, ["c", "d"]));
            return Task.CompletedTask;
        });
        await Expect.ErrorAsync(ErrorCode.PrepareConflict, async () => await users.PutAsync(new(4, ["e", "d"])));
        await Db.CommitPreparedAsync(prepared);

        Assert.Equal([2, 1, 3, 3], await users.ScanAsync(new() { Index = "Mails" }).Select(user => user.Id).ToListAsync());
    }

    [Fact]
    public async Task Elements_may_be_enums_and_typed_ids_beside_a_scalar()
    {
        var parcels = await NewTableAsync<Parcel>(
            new(1, "Oslo", [Color.Red, Color.Green], [IdOf(7)]), new(2, "Rome", [Color.Green], [IdOf(7), IdOf(8)]));
        ValueTask<List<int>> IdsAsync(string index, RowKey prefix) =>
            parcels.ScanAsync(new() { Index = index, Prefix = prefix }).Select(parcel => parcel.Id).ToListAsync();

        Assert.Equal([2], await IdsAsync("place", ("Rome", Color.Green)));
        Assert.Equal([1, 1], await IdsAsync("place", "Oslo"));
        Assert.Equal([1, 2], await IdsAsync("Orders", new(IdOf(7))));
    }

    [Fact]
    public async Task The_index_follows_a_default_a_wider_element_and_a_class_that_lacks_the_list()
    {
        var plain = await NewTableAsync<Plain>(new Plain(1, "old"));
        var narrow = await Db.CreateTableAsync<Sized<short>>(plain.Name);
        await narrow.PutAsync(new() { Id = 2, Sizes = [-3, 5] });
        var wide = await Db.CreateTableAsync<Sized<long>>(plain.Name);
        await wide.PutAsync(new() { Id = 3, Sizes = [long.MaxValue, 4] });

        await plain.PutAsync(new(2, "kept"));

        Assert.Equal([2, 1, 3, 2, 3], await wide.ScanAsync(new() { Index = "Sizes" }).Select(row => row.Id).ToListAsync());
    }

    private static OrderId IdOf(int number) => new(new Guid(number, 0, 0, new byte[8]));

    private static Order NewOrder(int customer, params string[] tags) =>
        new() { Id = IdOf(customer), Customer = customer, Tags = tags };

    private static async Task<string> CustomersAsync(IAsyncEnumerable<Order> orders) =>
        string.Join(' ', await orders.Select(order => order.Customer).ToListAsync());

    private readonly record struct OrderId(Guid Value);

    private sealed record Money(decimal Amount, string Currency);

    private sealed record Line(string Sku, int Count, Money Price);

    [JsonDerivedType(typeof(Card), "card"), JsonDerivedType(typeof(Transfer), "transfer")]
    private abstract record Payment;

    private sealed record Card(string Last) : Payment;

    private sealed record Transfer(string Account) : Payment;

    private sealed class Order
    {
        private readonly List<Line> _lines = [];

        [Key] public required OrderId Id { get; init; }
        [Indexed] public required long Customer { get; init; }
        public IReadOnlyList<Line> Lines => _lines;
        [Indexed] public string[] Tags { get; set; } = [];
        public Dictionary<string, string> Notes { get; init; } = [];
        public Payment? Payment { get; set; }
        public DateOnly? Deliver { get; set; }
        [Column("Level")] public int Tier { get; set; } = 1;
        [NotMapped] public string? Scratch { get; set; }
    }

    private sealed record User([Key] int Id, [Indexed(Unique = true)] List<string?>? Mails);

    private sealed record Parcel(
        [Key] int Id, [Indexed("place")] string City, [Indexed("place")] HashSet<Color> Colors, [Indexed] OrderId[] Orders);

    private sealed record Plain([Key] int Id, string Note);

    private sealed class Sized<T>
        where T : struct
    {
        [Key] public int Id { get; init; }
        public string Note { get; init; } = "";
        [Indexed] public T[] Sizes { get; init; } = [default];
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : ListIndexTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : ListIndexTests(deployment);
}
