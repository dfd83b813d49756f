namespace ClusterDb.Api.Tests;

public sealed class ConsumedRangeTests
{
    [Fact]
    public void It_refers_to_no_page_that_its_keys_came_from()
    {
        byte[] page = [3, 7];
        var footprint = new Footprint(DataLimits.Default, Isolation.Serializable);
        var consumed = new ConsumedRange(footprint, new KeyRange(default, page.AsMemory(1)), descending: true);

        consumed.Reach(page.AsMemory(0, 1));
        Array.Clear(page);

        Assert.Equal([3, 7], [.. consumed.Range.From.Span, .. consumed.Range.To.Span]);
    }
}
