namespace ClusterDb.Storage.Tests;

/// <summary>Queries through an index in which each row has many entries, with more of those than one sorted run holds.</summary>
public sealed class WordIndexQueryTests
{
    private const string Search = "from sales where any(words(note)) like 'a%'";

    [Fact]
    public void Each_row_comes_once_whatever_the_pages_and_however_often_the_cursor_is_lost() => Seeded.Run(1, random =>
    {
        using var store = new SalesStore(random, 0, TestStore.Options with { QueryMemoryBytes = 128 * 1024 });
        store.Test.Send(ClusterVersions.RaiseCommand);
        store.Test.Send(store.Test.Encode(new("sales", Alteration.CreateIndex)
        {
            Index = new IndexText("words", ["words(note)"], IsUnique: false).For(store.Describe("sales")),
            PlannedFrom = store.Describe("sales").Ref,
        }));
        store.Test.FinishBuilds();
        store.Write(Enumerable.Range(0, 3000).Select(id => Sale.Draw(random, id) with { Note = NoteOf(id) }), []);
        var matches = store.Sales.Values.Where(sale => sale.Id % 3 > 0).ToList();

        Check($"select id {Search}", matches.Select(sale => Sale.Line(sale.Id)));
        Check($"select id, note {Search} order by id desc", matches.Select(sale => Sale.Line(sale.Id, sale.Note)).Reverse());
        Check($"select id {Search} order by weight", matches.OrderBy(sale => sale.Weight).Select(sale => Sale.Line(sale.Id)));
        Check($"select count(*) {Search} or id < 30", [$"{matches.Count + 10}"]);

        void Check(string sql, IEnumerable<string> expected)
        {
            // A transaction prefers an index to the whole table, however wide the range is.
            var (rows, steps, _) = store.Run(sql, random: random, isGuarded: true);
            Assert.Equal(expected, rows);
            Assert.Contains("of index words", steps);
            Assert.Contains("take each row once", steps);
        }

        string NoteOf(int id) =>
            string.Join(' ', Enumerable.Range(0, 8).Select(_ => $"{(id % 3 > 0 ? 'a' : 'b')}{random.Next(500)}"));
    });
}
