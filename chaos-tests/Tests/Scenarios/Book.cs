namespace ClusterDb.Chaos.Tests.Scenarios;

/// <summary>
/// A table that takes several requests to scan, and is always rewritten whole. Its pages can be found in a node's files.
/// </summary>
internal static class Book
{
    public const int Pages = 200;

    private const int PageBytes = 1000;

    public static byte[] Text(int edition, int number)
    {
        var text = new byte[PageBytes];
        new Random((edition * Pages) + number).NextBytes(text);
        return text;
    }

    public static async Task WriteAsync(Session session, int edition) => await (await session.TableAsync<Page>())
        .PutManyAsync(Enumerable.Range(0, Pages).Select(number => new Page(number, edition, Text(edition, number))));

    public static async Task<IAsyncEnumerable<Page>> ScanAsync(Session session, ReadOptions options) =>
        (await session.TableAsync<Page>()).With(options).ScanAsync();

    public static void AssertIsWhole(IReadOnlyList<Page> pages, int edition)
    {
        Assert.Equal(
            Enumerable.Range(0, Pages).Select(number => (number, edition)), pages.Select(page => (page.Number, page.Edition)));
        Assert.All(pages, page => Assert.True(page.Text.AsSpan().SequenceEqual(Text(edition, page.Number))));
    }

    public sealed record Page([property: Key] int Number, int Edition, byte[] Text);
}
