using System.Text.Json;

namespace ClusterDb.Storage.Tests;

/// <summary>A row for the tests of index terms, and what each kind of index should hold for it, worked out in plain C#.</summary>
internal sealed record TermRow(
    int Id, int? A, int B, string? Mail, string? Title, TermRow.Place? Home, TermRow.Line[] Lines, Dictionary<string, int> Notes)
{
    private static readonly string[] Mails = ["ann@x", "Ann@X", "josé", "JOSE", "José", "bo", "", "a\0b"];
    private static readonly string[] Vocabulary = ["tea", "Tea", "thé", "THE", "green", "a1"];

    /// <summary>Each index's terms as they are typed, with the values of a row's entries.</summary>
    public static Dictionary<string, Func<TermRow, IEnumerable<object?[]>>> Kinds { get; } = new()
    {
        ["Home.City"] = row => [[row.Home?.City]],
        ["Home.Floor;A"] = row => [[row.Home?.Floor, row.A]],
        ["Lines[].Sku"] = row => row.Lines.Select(line => new object?[] { line.Sku }),
        ["B;Lines[].Sku;Lines[].Count"] = row => row.Lines.Select(line => new object?[] { row.B, line.Sku, line.Count }),
        ["Lines[].Tags[];Id"] = row => row.Lines.SelectMany(line => line.Tags ?? []).Select(tag => new object?[] { tag, row.Id }),
        ["Notes[].key"] = row => row.Notes.Keys.Select(key => new object?[] { key }),
        ["Notes[].value + A"] = row => row.Notes.Values.Select(value => new object?[] { value + row.A }),
        ["A * 1000 / B"] = row => [[row.A * 1000 / row.B]],
        ["lower(Mail)"] = row => [[row.Mail?.ToLowerInvariant()]],
        ["Mail collate ignore_case"] = row => [[row.Mail?.ToUpperInvariant()]],
        ["Mail collate ignore_case_and_accents"] = row => [[Folded(row.Mail)]],
        ["words(Title)"] = row => (Folded(row.Title) ?? "").Split([' ', ','], StringSplitOptions.RemoveEmptyEntries)
            .Select(word => new object?[] { word }),
        ["case when B > 1 then Mail end"] = row => [[row.B > 1 ? row.Mail : null]],
    };

    public static TableSchema SchemaWith(string floor) => new(
        TypeParser.SplitDefinitions(
            $"Id:int32,A:int32?,B:int32,Mail:string?,Title:string?,Home:object{{City:string,Floor:{floor}}}?,"
            + "Lines:list<object{Sku:string,Count:int32,Tags:list<string?>?}>,Notes:map<string,int32>").Select(Column.Parse),
        "Id");

    public static TermRow Empty(int id) => new(id, null, 1, null, null, null, [], []);

    /// <summary>It often keeps most of the row that it replaces.</summary>
    public static TermRow Next(Random random, int id, TermRow? old)
    {
        TermRow row = new(
            id,
            random.OneIn(4) ? null : random.Next(-90, 90),
            random.OneIn(25) ? 0 : random.Next(1, 4),
            random.OneIn(2) ? null : random.Pick(Mails) + random.Next(6),
            random.OneIn(5) ? null : string.Join(", ", Some(() => random.Pick(Vocabulary) + random.Next(20))),
            random.OneIn(3) ? null : new($"c{random.Next(70)}", (short)random.Next(-5, 5)),
            Some(() => new Line($"s{random.Next(200)}", random.Next(3), random.OneIn(3) ? null : Some(Tag))),
            Some(() => $"k{random.Next(200)}").Distinct().ToDictionary(key => key, _ => random.Next(500)));
        return old is null || random.OneIn(2)
            ? row
            : old with { A = row.A, Lines = [.. old.Lines.Skip(1), .. row.Lines.Take(1)] };

        T[] Some<T>(Func<T> make) => [.. Enumerable.Range(0, random.Next(4)).Select(_ => make())];

        string? Tag() => random.OneIn(5) ? null : $"t{random.Next(4)}";
    }

    /// <summary>The row's distinct entries without its key, or null if a term fails for it.</summary>
    public List<(string Values, bool IsComplete)>? EntriesIn(IndexDescription index)
    {
        try
        {
            return
            [
                .. Kinds[index.Name.TrimEnd('!')](this)
                    .Select(values => (Convert.ToHexString(index.Layout.Entry.EncodeKeyPrefix(values)), !values.Contains(null)))
                    .Distinct(),
            ];
        }
        catch (DivideByZeroException)
        {
            return null;
        }
    }

    public void PutIn(CommitBuilder commit, TableDescription table)
    {
        var (key, value) = table.Encode(RowJson.Parse(table.Schema, JsonSerializer.Serialize(this)));
        commit.Put(table.Ref, key, value);
    }

    private static string? Folded(string? text) => text?.ToUpperInvariant().Replace('É', 'E');

    internal sealed record Place(string City, short Floor);

    internal sealed record Line(string Sku, int Count, string?[]? Tags);
}
