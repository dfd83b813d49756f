using ClusterDb;

namespace Quotes;

/// <summary>The three sequences grow together, so one position is one minute in all of them.</summary>
internal sealed record Quote(
    [Key] string Symbol,
    string Company,
    [Ordered] Sequence<DateTime> Time,
    Sequence<double> Price,
    [RunLength] Sequence<int> Volume);

internal sealed class Market(Database db, Table<Quote> quotes)
{
    private const int Minutes = 24 * 60;

    /// <summary>Starts a share afresh: sequences that are given replace those that the row had.</summary>
    public async Task ListAsync(string symbol, string company) => await quotes.PutAsync(new(symbol, company, [], [], []));

    /// <summary>Adds a day to all three columns at once, without reading any of them.</summary>
    public Task TradeAsync(string symbol, DateTime day)
    {
        var times = Enumerable.Range(0, Minutes).Select(minute => day.AddMinutes(minute)).ToArray();
        var prices = Array.ConvertAll(times, time => 100 + time.Day + Math.Round(5 * Math.Sin(time.TimeOfDay.TotalHours), 2));
        var volumes = Array.ConvertAll(times, time => time.Hour is >= 9 and < 17 ? 500 : 0);
        return db.WriteAsync(tx =>
        {
            tx.AppendElements(quotes, symbol, quote => quote.Time, times);
            tx.AppendElements(quotes, symbol, quote => quote.Price, prices);
            tx.AppendElements(quotes, symbol, quote => quote.Volume, volumes);
            return Task.CompletedTask;
        });
    }

    /// <summary>A row that is read and put back keeps its sequences, and none of their elements travel.</summary>
    public async Task<Quote> RenameAsync(string symbol, string company)
    {
        await db.WriteAsync(async tx => tx.Put(quotes, (await tx.GetAsync(quotes, symbol))! with { Company = company }));
        return (await quotes.GetAsync(symbol))!;
    }

    public Task<string> ReportAsync(string symbol, DateTime day) => db.ReadAsync(async tx =>
    {
        var times =
            await (await tx.GetSequenceAsync(quotes, symbol, quote => quote.Time))!.SearchAsync(day, before: day.AddDays(1));
        var prices = (await tx.GetSequenceAsync(quotes, symbol, quote => quote.Price))!.Slice(times);
        var volumes = (await tx.GetSequenceAsync(quotes, symbol, quote => quote.Volume))!.Slice(times);

        var bestHour = double.MinValue;
        using var hours = prices.MovingAverage(window: 60);
        while (await hours.NextAsync() is { } average)
        {
            bestHour = Math.Max(bestHour, average);
        }

        var runs = 0;
        using var tiles = volumes.Iterate();
        while (await tiles.NextTileAsync())
        {
            runs += tiles.TileItems.Length;
        }

        return FormattableString.Invariant($"""
            {day:yyyy-MM-dd} is positions {times.FirstPosition} to {times.LastPosition}.
            Low {await prices.MinAsync():F2}, high {await prices.MaxAsync():F2}, average {await prices.AverageAsync():F2}.
            The best hour averaged {bestHour:F2}.
            {await volumes.SumAsync()} shares were traded; the {volumes.Length} volumes are stored as {runs} runs.
            """);
    });
}
