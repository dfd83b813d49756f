// scripts/check-packages.sh runs this with "dotnet run", trimmed, and compiled ahead of time, all against one cluster.
// Arguments: a node's address, and "run", "trimmed" or "aot".
#:sdk Microsoft.NET.Sdk.Web
#:project Library

using System.Collections.Immutable;
using System.Collections.ObjectModel;
using System.ComponentModel.DataAnnotations.Schema;
using System.Diagnostics.CodeAnalysis;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using ClusterDb;
using Library;

var (address, mode) = (args[0], args[1]);
await using var db = await Database.ConnectAsync(address);
var orders = await db.CreateTableAsync<Order>("orders");
var (first, second) = (Order.Sample(customer: 7), Order.Sample(customer: 8));

// The untrimmed run comes first and makes "orders", so a member that a later run had lost would show as another schema.
var own = await db.CreateTableAsync<Order>($"orders_{mode}");
Check.Equal("the schema", orders.Schema, own.Schema);

await own.PutManyAsync([first, second]);
Check.Equal("a row", first.Describe(), (await own.GetAsync(first.Id))?.Describe());

var wanted = new { Customers = new[] { 8L, 9L }, Text = "ab" };
var found = await own
    .Where(order => wanted.Customers.Contains(order.Customer) && order.Tier == wanted.Text.Length + 1)
    .Where(order => order.Status == Status.Paid && order.Id == second.Id && wanted.Customers.Contains(9))
    .OrderBy(order => order.Customer)
    .ToListAsync();
Check.Equal("a query", second.Describe(), found.Single().Describe());

HashSet<string> anyCase = new(StringComparer.InvariantCultureIgnoreCase) { "ANN" };
HashSet<string> exact = ["ann"];
Check.Equal("a set", 2, (await own.Where(order => exact.Contains(order.Buyer)).ToListAsync()).Count);
await Check.Refused("its own way", async () => await own.Where(order => anyCase.Contains(order.Buyer)).ToListAsync());

// Nothing but this call names Reminder, and the SDK's own classes around it and in the cache must have been kept too.
var reminders = await db.CreateQueueAsync<Reminder>($"reminders_{mode}");
await reminders.EnqueueAsync(new("ann", 3));
await (await reminders.ConsumeAsync().FirstAsync()).DeadLetterAsync();
Check.Equal("a job", new Reminder("ann", 3), (await reminders.GetDeadLettersAsync().FirstAsync()).Message);
var cached = Host.CreateEmptyApplicationBuilder(settings: null);
cached.Services.AddSingleton(db).AddClusterDbCache();
var cache = cached.Build().Services.GetRequiredService<Microsoft.Extensions.Caching.Distributed.IDistributedCache>();
await cache.SetAsync(mode, [7], new() { SlidingExpiration = TimeSpan.FromHours(1) });
Check.Equal("the cache", (byte)7, (await cache.GetAsync(mode))?.Single());

await SelectAndGroupAsync();
Check.Equal("an average", 7.5, await own.AverageAsync(order => order.Customer));
Check.Equal("a page", 8L, (await own.Select(order => order.Customer).OrderBy(each => each)
    .ToPageAsync(1, (await own.OrderBy(order => order.Customer).ToPageAsync(1)).NextToken)).Rows.Single());

// Nothing but these calls names Spending, so only they can have made the trimmer keep it.
var spending = $"select buyer, sum(customer) as total from orders_{mode} where status = ? and id in ? group by buyer";
Check.Equal(
    "SQL",
    new Spending("ann", 15),
    await db.SqlRaw(spending, Status.Paid, new[] { first.Id, second.Id }).FirstOrDefaultAsync<Spending>());
var repay = $"update orders_{mode} set payment = ?, discount = ? where customer = 8";
await db.SqlRaw(repay, new Transfer("DE01"), new Money(1, "EUR"));
var paid = $"select payment, discount, lines from orders_{mode} where customer = 8";
var (payment, discount, bought) = await db.SqlRaw(paid).FirstOrDefaultAsync<(Payment, Money?, List<Line>)>();
Check.Equal("SQL's nested values", (new Transfer("DE01"), new Money(1, "EUR"), second.Lines[0]), (payment, discount, bought[0]));
Check.Equal("SQL's holes", 3, await db.Sql($"select {1} + {2}").FirstOrDefaultAsync<int>());

var version = await own.PutAsync(second);
first.Payment = new Transfer("DE02");
await db.WriteAsync(tx =>
{
    tx.Put(own, first);
    return Task.CompletedTask;
});
Check.Equal("a watch", first.Describe(), (await own.WatchAsync(version).FirstAsync()).Rows.Single().Row.Describe());

foreach (var format in new[] { DataFormat.JsonLines, DataFormat.Csv, DataFormat.Xml })
{
    using var file = new MemoryStream();
    await db.ExportAsync(own.Name, file, new() { Format = format });
    file.Position = 0;
    var copy = await db.CreateTableAsync<Order>($"copy_{mode}_{format}");
    await db.ImportAsync(copy.Name, file, new() { Format = format });
    Check.Equal($"{format}", first.Describe(), (await copy.GetAsync(first.Id))?.Describe());
}

// No code touches Contact.Phone, nor Address.Zip inside it.
var contacts = await db.CreateTableAsync<Contact>($"contacts_{mode}");
var untyped = await db.OpenTableAsync(contacts.Name);
await db.ImportAsync(
    contacts.Name,
    new MemoryStream("""{"Id":1,"Name":"a","Phone":"555","Home":{"Town":"Ulm","Zip":89073}}"""u8.ToArray()),
    new() { Format = DataFormat.JsonLines });
var contact = (await contacts.GetAsync(1))!;
contact.Name = "b";
await contacts.PutAsync(contact);
var stored = (await untyped.GetAsync(1))!;
Check.Equal(
    "untouched members",
    "b 555 89073",
    $"{stored["Name"]} {stored["Phone"]} {stored.Get<JsonElement>("Home").GetProperty("Zip")}");

// Another version of the class adds members with defaults, and its put keeps those that it lacks.
var ranked = await db.CreateTableAsync<RankedContact>(contacts.Name);
var upgraded = (await ranked.GetAsync(1))!;
Check.Equal("added members", "b 3 0", $"{upgraded.Name} {upgraded.Rank} {upgraded.Scores.Count}");
await ranked.PutAsync(upgraded);
Check.Equal("unknown members", "555", (await untyped.GetAsync(1))!["Phone"]);

ClassMap.Convert((IPAddress ip) => ip.ToString(), IPAddress.Parse);
ClassMap.Configure<Pet>(map => map.Derived<Cat>("cat"));
var profile = new Profile
{
    Id = 1,
    Day = DayOfWeek.Friday,
    Site = new("https://example.org/a"),
    Host = IPAddress.Loopback,
    Release = new(1, 2),
    Pet = new Cat(9),
    Tree = new('a', [new('b', [])]),
    Aliases = ["x"],
    Seen = new(new HashSet<Guid> { Guid.Empty }),
    Words = { "long", "a" },
    Settings = new() { ["on"] = true },
};
IStore<Profile> profiles = new Store<Profile>(db, $"profiles_{mode}");
Check.Equal("converters and maps", profile.Describe(), (await profiles.PutAndGetAsync(profile, 1))?.Describe());

IStore<Trip> trips = new Store<Trip>(db, $"trips_{mode}");
var trip = new Trip(1, new Itinerary().Via("Ulm", 5).Via("Bern", 9));
Check.Equal("a library's helper and type", $"{trip}", $"{await trips.PutAndGetAsync(trip, 1)}");
Check.Equal("a generic helper", new Money(1, "EUR"), await WrapAsync(new Money(1, "EUR")));

var builder = Host.CreateEmptyApplicationBuilder(new());
builder.Services.AddClusterDb(address).AddTable<Note>($"notes_{mode}");
using var host = builder.Build();
await host.StartAsync();
var notes = host.Services.GetRequiredService<Table<Note>>();
await notes.PutAsync(new(1, (2, "x")));
Check.Equal("a hosted table", new Note(1, (2, "x")), await notes.GetAsync(1));
await host.StopAsync();

// The generator does not follow a type that only reflection passes on.
var hidden = typeof(Hidden).GetMethod(nameof(Hidden.CreateAsync))!.MakeGenericMethod(typeof(Unseen));
Task CreateHiddenAsync() => (Task)hidden.Invoke(null, [db, $"unseen_{mode}"])!;
await (mode == "run" ? CreateHiddenAsync() : Check.Refused(nameof(Unseen), CreateHiddenAsync));

Console.WriteLine($"All came back. Dynamic code: {RuntimeFeature.IsDynamicCodeSupported}.");

[UnconditionalSuppressMessage("Trimming", "IL2026", Justification = "The lambdas name every member that they use.")]
async Task SelectAndGroupAsync()
{
    var lines = await own.OrderBy(order => order.Customer)
        .Select(o => new { o.Id, o.Lines, Label = $"{o.Buyer}/{o.Status}", Count = o.Lines.Sum(line => line.Count) })
        .FirstAsync();
    Check.Equal(
        "a projection",
        (first.Id, first.Lines[0], $"{first.Buyer}/{first.Status}", first.Lines.Sum(line => line.Count)),
        (lines.Id, lines.Lines[0], lines.Label, lines.Count));
    var group = await own.Join(own, order => order.Id, other => other.Id, (order, other) => new { order, other.Customer })
        .GroupBy(each => new { each.order.Buyer, each.order.Status })
        .Select(each => new Money(each.Sum(row => row.Customer), each.Key.Buyer))
        .SingleAsync();
    Check.Equal("a group", new Money(15, "ann"), group);
    var large = await own.Select(order => new Summary { Tier = order.Tier }).CountAsync(each => each.Tier > 2);
    Check.Equal("an initializer", 2, large);
}

async Task<T> WrapAsync<T>(T value) =>
    (await new Store<Envelope<T>>(db, $"envelopes_{mode}").PutAndGetAsync(new(1, [value]), 1))!.Items.Single();

readonly record struct OrderId(Guid Value);

record struct Money(decimal Amount, string Currency);

record Line(string Sku, int Count, Money Price);

record Spending(string Buyer, int Total);

enum Status : byte
{
    Open,
    Paid,
}

[JsonDerivedType(typeof(Card), "card"), JsonDerivedType(typeof(Transfer), "transfer")]
abstract record Payment;

record Card(string Last4, DateOnly Expires) : Payment;

record Transfer(string Iban) : Payment;

abstract class Entity
{
    public DateTimeOffset Created { get; private set; }

    protected void Stamp() => Created = new(2026, 1, 2, 3, 4, 5, TimeSpan.FromHours(2));
}

class Order : Entity
{
    private readonly List<Line> _lines = [];
    [Column] private readonly List<Audit> _audits = [];

    [Key] public required OrderId Id { get; init; }
    [Indexed] public required long Customer { get; init; }
    public string Buyer { get; set; } = "";
    public IReadOnlyList<Line> Lines => _lines;
    public string[] Tags { get; set; } = [];
    public ImmutableArray<Money> Fees { get; init; } = [];
    public ImmutableDictionary<Status, Money?> Totals { get; init; } = ImmutableDictionary<Status, Money?>.Empty;
    public IReadOnlyList<int?> Ratings { get; init; } = [];
    public Money[][] Plans { get; init; } = [];
    public SortedSet<DateOnly> Visits { get; init; } = [];
    public Dictionary<string, string> Notes { get; init; } = [];
    public Payment? Payment { get; set; }
    public Money? Discount { get; set; }
    public Status Status { get; set; }
    public JsonElement Extra { get; set; }
    public int Tier { get; set; } = 1;

    public static Order Sample(long customer)
    {
        var price = new Money(9.90m, "EUR");
        var order = new Order
        {
            Id = new(Guid.NewGuid()),
            Customer = customer,
            Buyer = "ann",
            Tags = ["gift", "rush"],
            Fees = [price],
            Totals = ImmutableDictionary<Status, Money?>.Empty.Add(Status.Open, null).Add(Status.Paid, price),
            Ratings = [4, null],
            Plans = [[price, price], []],
            Visits = [new(2026, 3, 4)],
            Notes = { ["door"] = "left" },
            Payment = new Card("4242", new(2030, 1, 1)),
            Discount = price,
            Status = Status.Paid,
            Extra = JsonElement.Parse("""{"a":[1,true]}"""),
            Tier = 3,
        };
        order._lines.Add(new("tea", 2, price));
        order._audits.Add(new("ann", TimeSpan.FromMinutes(5)));
        order.Stamp();
        return order;
    }

    public string Describe() => string.Join(
        "|", Id, Customer, Buyer, $"{Created:O}", All(Lines), All(_audits), All(Tags), All(Fees),
        All(Totals.OrderBy(total => total.Key)), All(Ratings), All(Plans.Select(All)), All(Visits), All(Notes), Payment, Discount,
        Status, Extra, Tier);

    private static string All<T>(IEnumerable<T> items) => $"[{string.Join(',', items)}]";

    private readonly record struct Audit(string User, TimeSpan After);
}

class Contact
{
    [Key] public long Id { get; set; }
    public string Name { get; set; } = "";
    public string? Phone { get; set; }
    public Address? Home { get; set; }
}

class RankedContact
{
    [Key] public long Id { get; set; }
    public string Name { get; set; } = "";
    public int Rank { get; set; } = 3;
    public List<double> Scores { get; set; } = [];
}

class Address
{
    public string? Town { get; set; }
    public int Zip { get; set; }
}

class Summary
{
    public int Tier { get; init; }
}

class Profile
{
    [Key] public long Id { get; init; }
    public DayOfWeek Day { get; init; }
    public required Uri Site { get; init; }
    public required IPAddress Host { get; init; }
    [ConvertWith(typeof(VersionConverter))] public required Version Release { get; init; }
    public required Pet Pet { get; init; }
    public required Node Tree { get; init; }
    public required Aliases Aliases { get; init; }
    public required ReadOnlySet<Guid> Seen { get; init; }
    public SortedSet<string> Words { get; } = new(new ByLength());
    public required JsonObject Settings { get; init; }

    public string Describe() => string.Join(
        "|", Day, Site, Host, Release, Pet, Tree.Name, Tree.Children.Single().Name, Aliases.Single(), Seen.Single(),
        string.Join(',', Words), Settings.ToJsonString());

    private sealed class VersionConverter : ColumnConverter<Version, (int Major, int Minor)>
    {
        public override (int Major, int Minor) ToStored(Version value) => (value.Major, value.Minor);

        public override Version FromStored((int Major, int Minor) stored) => new(stored.Major, stored.Minor);
    }

    private sealed class ByLength : Comparer<string>
    {
        public override int Compare(string? a, string? b) => a!.Length - b!.Length;
    }
}

abstract record Pet;

record Cat(int Lives) : Pet;

record Node(char Name, List<Node> Children);

class Aliases : List<string>;

record Envelope<T>([Key] long Id, ImmutableList<T> Items);

record Note([Key] long Id, (int Page, string Word) Place);

file record Trip([Key] long Id, Itinerary Itinerary);

record Unseen([Key] long Id, string Text);

static class Hidden
{
    public static async Task CreateAsync<T>(Database db, string name)
        where T : class => await db.CreateTableAsync<T>(name);
}

static class Check
{
    public static void Equal<T>(string what, T expected, T actual)
    {
        if (!Equals(expected, actual))
        {
            throw new InvalidOperationException($"For {what}, expected\n{expected}\nbut got\n{actual}");
        }
    }

    public static async Task Refused(string words, Func<Task> call)
    {
        try
        {
            await call();
        }
        catch (ClusterDbException error) when (error.Message.Contains(words, StringComparison.Ordinal))
        {
            return;
        }

        throw new InvalidOperationException($"Expected a refusal that says '{words}'.");
    }
}

record Reminder(string To, int Days);
