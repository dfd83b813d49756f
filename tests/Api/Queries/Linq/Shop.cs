using System.Text.Json.Serialization;

namespace ClusterDb.Api.Tests;

/// <summary>
/// Rows for random LINQ queries. They have few values, so that ties, groups and partners are common. Fractions are quarters, so a
/// sum is the same in any order.
/// </summary>
internal static class Shop
{
    private static readonly string[] Texts = ["", "ann", "Ann", "ann smith", "Bo Smith", "bo", "Éva", "eva", " a ", "😀"];
    private static readonly DateTime Epoch = new(2030, 1, 30, 0, 0, 0, DateTimeKind.Utc);

    public enum Grade : byte
    {
        Low,
        Middle,
        High,
    }

    /// <summary>A value of any type that the rows and the lambdas use.</summary>
    public static T Next<T>(this Random random) => (T)Next(random, typeof(T))!;

    public static object? Next(Random random, Type type) => type switch
    {
        _ when type == typeof(int) => random.Next(-3, 12),
        _ when type == typeof(bool) => random.Next(2) == 0,
        _ when type == typeof(decimal) => random.Next(-8, 24) * 0.25m,
        _ when type == typeof(DateTime) => Epoch.AddHours(random.Next(12) * 7),
        _ when random.Next(7) == 0 => null,
        _ when type == typeof(long?) => (long)random.Next(-3, 12),
        _ when type == typeof(double?) => random.Next(20) == 0 ? double.NaN : random.Next(-8, 24) / 4.0,
        _ => Text(random),
    };

    public static Item NextItem(Random random, int id) => new(
        new(id), random.Next<int>(), random.Next<long?>(), random.Next<string?>(), random.Next<double?>(), random.Next<decimal>(),
        random.Next<DateTime>(), random.Next<bool>(), (Grade)random.Next(3),
        random.Next(5) == 0 ? null : new(Text(random), random.Next<int>()),
        [.. Many(random, () => new Line(Text(random), random.Next<int>(), [.. Many(random, random.Next<long?>)]))],
        [.. Many(random, random.Next<string?>)],
        Many(random, () => Text(random)).Distinct().ToDictionary(key => key, _ => random.Next<int>()),
        random.Next(3) switch
        {
            0 => null,
            1 => new Card(random.Next<int>(), Text(random)),
            _ => new Cash(random.Next<int>()),
        });

    public static Owner NextOwner(Random random, int id) =>
        new(id, random.Next<int>(), random.Next<long?>(), random.Next<string?>());

    private static string Text(Random random) => Texts[random.Next(Texts.Length)];

    private static IEnumerable<T> Many<T>(Random random, Func<T> next) => Enumerable.Range(0, random.Next(4)).Select(_ => next());

    public readonly record struct ItemId(int Value);

    public sealed record Place([Indexed] string City, int Floor);

    public sealed record Line([Indexed] string Sku, int Count, long?[] Parts);

    [JsonDerivedType(typeof(Card), "card"), JsonDerivedType(typeof(Cash), "cash")]
    public abstract record Payment(int Fee);

    public sealed record Card(int Fee, string Holder) : Payment(Fee);

    public sealed record Cash(int Fee) : Payment(Fee);

    public sealed record Item(
        [Key] ItemId Id,
        [Indexed("size_rank")] int Size,
        [Indexed("size_rank"), Indexed] long? Rank,
        [Indexed, Indexed("caseless", Collation = Collation.IgnoreCase), Indexed("words", Words = true)] string? Name,
        [Indexed] double? Weight,
        decimal Price,
        [Indexed] DateTime At,
        bool IsNew,
        Grade Grade,
        Place? Place,
        List<Line> Lines,
        [Indexed] string?[] Tags,
        [Indexed] Dictionary<string, int> Stock,
        Payment? Payment);

    public sealed record Owner([Key] int Id, int Size, [Indexed] long? Rank, [Indexed] string? Name);

    /// <summary>What every operator after the first makes: one value of each type.</summary>
    public sealed record Values(int Whole, long? Large, string? Text, double? Real, decimal Exact, DateTime Time, bool Flag);
}
