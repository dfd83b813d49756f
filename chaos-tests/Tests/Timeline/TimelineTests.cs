using System.Globalization;
using System.Text.RegularExpressions;
using ClusterDb.Chaos.Checkers.Counters;
using ClusterDb.Chaos.Tests.Checkers;
using ClusterDb.Chaos.Tests.History;
using ClusterDb.Chaos.Timeline;

namespace ClusterDb.Chaos.Tests.Timeline;

public sealed partial class TimelineTests
{
    private const long Second = Readable.NanosPerSecond;

    [Fact]
    public void Half_an_hour_fits_in_one_small_page_that_needs_nothing_else()
    {
        var entries = new SyntheticRun(seed: 3, operations: 60_000).Entries().ToList();
        var page = Render(entries);

        Assert.InRange(page.Length, 1, 500_000);
        Assert.DoesNotMatch(OutsideResource(), page);
        Assert.Contains("<title>Passed: Synthetic run</title>", page);
        Assert.Contains("27:00 to 30:00", page);
        Assert.All(entries.OfType<FaultStarted>(), fault => Assert.Contains($"<td>{Readable.Time(fault.AtNanos, 3)}<td>", page));
    }

    [Fact]
    public void A_link_that_flaps_all_the_time_does_not_bloat_the_page()
    {
        var flaps = Enumerable.Range(0, 50_000).SelectMany<int, Entry>(i =>
            [new FaultStarted(i * Second / 25, i, new Fault(FaultArea.Network, "cut", [0])),
                new FaultEnded((i * Second / 25) + 1, i)]);
        var page = Render(flaps);

        Assert.InRange(page.Length, 1, 1_000_000);
        Assert.Contains("49700 later bars are not drawn", page);
    }

    [Fact]
    public void Text_from_the_history_stays_text()
    {
        const string Text = "<i>\"a\" & {0}</i>";
        var page = Render([
            new RunStarted(Text, 1, 1, default), new FaultStarted(0, 1, new Fault(FaultArea.Disk, Text, [], Text)),
            new Violation(5, Text), new RunEnded(Second)]);

        Assert.DoesNotContain("<i>", page);
        Assert.Contains("<pre>&lt;i&gt;&quot;a&quot; &amp; {0}&lt;/i&gt;</pre>", page);
    }

    [Fact]
    public void An_anomaly_is_marked_explained_and_shown_close_up()
    {
        var page = Render([new Violation(200 * Second, "The replicas differ."), new RunEnded(600 * Second)]);

        Assert.Contains("<title>Failed:", page);
        Assert.Contains("href=\"#anomaly-1\"", page);
        Assert.Contains("id=\"anomaly-1\"><h3>1. Broken invariant at 3:20.000</h3><pre>The replicas differ.", page);
        Assert.Contains("<details open><summary>3:00 to 4:00", page);
    }

    [Fact]
    public void An_empty_history_still_gives_a_page()
    {
        var page = Render([]);
        Assert.Contains("<title>Inconclusive:", page);
        Assert.DoesNotContain("NaN", page);
    }

    [Fact]
    public void The_page_is_the_same_in_a_culture_with_decimal_commas()
    {
        var entries = new SyntheticRun(seed: 4, operations: 2000, seconds: 60).Entries().ToList();
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        var expected = Render(entries);
        CultureInfo.CurrentCulture =
            new CultureInfo("") { NumberFormat = { NumberDecimalSeparator = ",", NumberGroupSeparator = "." } };
        Assert.Equal(expected, Render(entries));
    }

    [Fact]
    public void Latencies_and_the_longest_outage_come_from_the_successes()
    {
        var story = new Story().Unknown(0, 800, new CounterAdd(1, 1)).Ok(900, 901, new CounterRead(1, 0));
        for (var milliseconds = 2; milliseconds <= 100; milliseconds++)
        {
            story.Ok(0, milliseconds, new CounterRead(1, 0));
        }

        var summary = new RunSummary();
        Judge.Check(summary.Observe(story.Entries));

        Assert.InRange(summary.Traffic.Total().LatencyNanos(0.5)!.Value, 50e6, 55e6);
        Assert.Equal(100e6, summary.Traffic.Total().LatencyNanos(1));
        Assert.Equal(new Period(100_000_000, 901_000_000), summary.LongestOutage);
    }

    [Fact]
    public void Merging_buckets_keeps_each_operation_in_its_column()
    {
        var traffic = new Traffic();
        for (var second = 0; second < 3600; second++)
        {
            traffic.Add(new Operation(
                second, 0, second * Second, second * Second, second < 600 ? Outcome.Failed : Outcome.Ok, new CounterRead(1)));
        }

        var columns = traffic.Columns(new Period(0, 3600 * Second), 6);
        Assert.Equal([0, 600, 600, 600, 600, 600], columns.Select(column => column.Bucket[Outcome.Ok]));
    }

    [GeneratedRegex("""<script|<link|src=|url\(|@import|href="[^#]""")]
    private static partial Regex OutsideResource();

    private static string Render(IEnumerable<Entry> entries)
    {
        var summary = new RunSummary();
        return new TimelinePage(summary, Judge.Check(summary.Observe(entries))).Render();
    }
}
