using System.Linq.Expressions;

namespace ClusterDb.Api.Tests;

/// <summary>A row with an index of every kind, and conditions that each of those serves.</summary>
internal sealed record Article(
    [Key] int Id,
    [Indexed(Collation = Collation.IgnoreCaseAndAccents)] string Author,
    [Indexed(Words = true)] string Title,
    [Indexed] string[] Tags,
    [Indexed] Dictionary<string, int> Notes,
    Article.Place Home,
    Article.Line[] Lines,
    int Shelf,
    int Price,
    int Count,
    int? Rank,
    DateTime At,
    bool IsLive,
    string Code)
{
    private static readonly DateTime Start = new(2020, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    public static async Task<Table<Article>> IndexedAsync(Table<Article> table)
    {
        await table.CreateIndexAsync("sku", a => a.Lines.Select(l => new { l.Sku, l.Count }));
        await table.CreateIndexAsync("marks", a => a.Lines.SelectMany(l => l.Marks));
        await table.CreateIndexAsync("shelf_tags", a => new { a.Shelf, a.Tags });
        await table.CreateIndexAsync("note_values", a => a.Notes.Values);
        await table.CreateIndexAsync("worth", a => a.Price * a.Count);
        await table.CreateIndexAsync("day", a => a.At.Date);
        await table.CreateIndexAsync("rank", a => a.Rank ?? -1);
        await table.CreateIndexAsync("short", a => a.Count * 20 < a.Price);
        await table.CreateIndexAsync("live_code", a => a.IsLive ? a.Code : null);
        await table.CreateIndexAsync("code_words", a => a.Code.Words());
        return table;
    }

    /// <summary>Its values are drawn from about that many.</summary>
    public static Article Draw(Random random, int id, int values)
    {
        return new(
            id,
            random.Next(3) switch { 0 => "José", 1 => "JOSE", _ => "jose" } + Next(),
            string.Join(", ", Some(() => $"{(random.Next(2) == 0 ? "Thé" : "green")}{Next()}")),
            Some(() => $"t{Next()}"),
            Some(() => $"k{Next()}").Distinct().ToDictionary(key => key, _ => Next()),
            new($"c{Next()}"),
            Some(() => new Line($"s{Next()}", random.Next(4), Some(Next))),
            random.Next(3),
            Next(),
            Next(),
            random.Next(values) == 0 ? null : Next(),
            Start.AddDays(Next()).AddHours(random.Next(24)),
            random.Next(2) == 0,
            $"x{Next()}");

        int Next() => random.Next(values);

        T[] Some<T>(Func<T> make) => [.. Enumerable.Range(0, random.Next(4)).Select(_ => make())];
    }

    /// <summary>Conditions about the value <paramref name="n"/>, each with the index that serves it.</summary>
    public static (string Index, Expression<Func<Article, bool>> Holds)[] Conditions(int n)
    {
        var (tag, other, sku, day) = ($"t{n}", $"t{n + 1}", $"s{n}", Start.AddDays(n));
        string[] tags = [tag, other];
        return
        [
            ("Home.City", a => a.Home.City == $"c{n}"),
            ("Author", a => a.Author.Equals($"jöse{n}", Collation.IgnoreCaseAndAccents)),
            ("Author", a => a.Author == $"José{n}"),
            ("Author", a => a.Author.CollationKey(Collation.IgnoreCaseAndAccents)
                .StartsWith($"jose{n}", StringComparison.Ordinal)),
            ("Title", a => a.Title.HasWords($"the{n}")),
            ("Title", a => a.Title.HasWordsStartingWith($"GREEN{n} th")),
            ("code_words", a => a.Code.HasWords($"X{n}")),
            ("Tags", a => a.Tags.Contains(tag)),
            ("Tags", a => a.Tags.Contains(tag) && a.Tags.Contains(other)),
            ("Tags", a => a.Tags.Contains(tag) || a.Tags.Contains(other)),
            ("Tags", a => a.Tags.Any(t => tags.Contains(t))),
            ("Tags", a => a.Tags.Count(t => t == tag) > 1),
            ("shelf_tags", a => a.Shelf == 1 && a.Tags.Contains(tag)),
            ("shelf_tags", a => a.Shelf > 0 && a.Shelf < 3 && a.Tags.Contains(tag)),
            ("Notes", a => a.Notes.ContainsKey($"k{n}")),
            ("note_values", a => a.Notes.Values.Any(value => value >= n && value <= n + 1)),
            ("sku", a => a.Lines.Any(l => l.Sku == sku)),
            ("sku", a => a.Lines.Any(l => l.Sku == sku && l.Count == 2)),
            ("sku", a => a.Lines.Any(l => l.Sku == sku && l.Marks.Length > 1)),
            ("sku", a => a.Lines.Any(l => l.Sku == sku) && a.Lines.Any(l => l.Count == 2)),
            ("marks", a => a.Lines.Any(l => l.Marks.Contains(n))),
            ("worth", a => a.Price * a.Count >= n && a.Price * a.Count < n + 9),
            ("day", a => a.At.Date == day),
            ("rank", a => (a.Rank ?? -1) == n),
            ("rank", a => (a.Rank ?? -1) < 1),
            ("short", a => a.Count * 20 < a.Price),
            ("live_code", a => a.IsLive && a.Code == $"x{n}"),
        ];
    }

    internal sealed record Place([Indexed] string City);

    internal sealed record Line(string Sku, int Count, int[] Marks);
}
