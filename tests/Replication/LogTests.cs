namespace ClusterDb.Replication.Tests;

public sealed class LogTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public async Task Appends_conflicts_trims_and_reopening_match_a_plain_list(int seed)
    {
        var random = new Random(seed);
        using var test = new TestLog(segmentBytes: 2000);
        var model = new List<(long Term, string Text)>();
        var (term, committed, trims) = (1L, 0, 0);
        for (var step = 0; step < 250; step++)
        {
            var action = random.Next(10);
            if (action == 0)
            {
                test.Close();
            }
            else if (action == 1)
            {
                var before = test.Log.Base.Index;
                test.Log.Trim(committed = random.Next(committed, model.Count + 1), keepBytes: 0);
                trims += test.Log.Base.Index > before ? 1 : 0;
                Assert.InRange(test.Log.Base.Index, before, committed);
            }
            else
            {
                var keep = action == 2 ? random.Next(committed, model.Count + 1) : model.Count;
                term += keep < model.Count ? 1 : 0;
                var texts = Enumerable.Range(0, random.Next(1, 5)).Select(i => $"{step}.{i}{new string('x', random.Next(300))}")
                    .ToArray();
                await test.AppendAsync(keep + 1, term, texts);
                model = [.. model.Take(keep), .. texts.Select(text => (term, text))];
            }

            var held = model.Skip((int)test.Log.Base.Index).ToList();
            Assert.Equal(held.Select(entry => entry.Text), test.Texts);
            Assert.Equal(
                held.Select(entry => (long?)entry.Term), held.Select((_, i) => test.Log.TermAt(test.Log.Base.Index + 1 + i)));
        }

        Assert.True(trims > 0);
    }

    [Fact]
    public async Task A_torn_last_batch_is_dropped_and_the_log_goes_on()
    {
        using var test = new TestLog();
        await test.AppendAsync(1, 1, "first");
        test.Close();
        var markBefore = File.ReadAllBytes(test.MarkPath);
        await test.AppendAsync(2, 1, "torn", "with it");
        test.Close();

        // The power went during the sync: the mark never moved, and one sector is not what was written.
        File.WriteAllBytes(test.MarkPath, markBefore);
        Tamper.FlipBit(test.Segments[0], Tamper.OffsetOf(test.Segments[0], "torn"));

        Assert.Equal(["first"], test.Texts);
        await test.AppendAsync(2, 2, "x");
        test.Close();
        Assert.Equal(["first", "x"], test.Texts);
    }

    [Fact]
    public async Task Damage_to_a_last_batch_that_was_synced_is_not_taken_for_a_torn_write()
    {
        using var test = new TestLog();
        await test.AppendAsync(1, 1, "first");
        await test.AppendAsync(2, 1, "acknowledged");
        test.Close();
        Tamper.FlipBit(test.Segments[0], Tamper.OffsetOf(test.Segments[0], "acknowledged"));

        Assert.Throws<InvalidDataException>(() => test.Log);
    }

    [Fact]
    public async Task Damage_in_the_middle_is_found_even_without_the_mark()
    {
        using var test = new TestLog();
        await test.AppendAsync(1, 1, "first");
        await test.AppendAsync(2, 1, "second");
        test.Close();
        File.Delete(test.MarkPath);
        Tamper.FlipBit(test.Segments[0], Tamper.OffsetOf(test.Segments[0], "first"));

        Assert.Throws<InvalidDataException>(() => test.Log);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public async Task A_missing_segment_is_damage(int which)
    {
        using var test = new TestLog(segmentBytes: 100);
        for (var index = 1; index <= 3; index++)
        {
            await test.AppendAsync(index, 1, new string('x', 100));
        }

        test.Close();
        File.Delete(test.Segments[which]);

        Assert.Throws<InvalidDataException>(() => test.Log);
    }

    [Fact]
    public async Task Damage_that_comes_after_opening_is_found_by_the_read()
    {
        using var test = new TestLog();
        await test.AppendAsync(1, 1, "first");
        test.Close();
        var offset = Tamper.OffsetOf(test.Segments[0], "first");
        Assert.Equal(1, test.Log.LastIndex);
        using (var file = File.OpenHandle(test.Segments[0], FileMode.Open, FileAccess.Write, FileShare.ReadWrite))
        {
            RandomAccess.Write(file, "F"u8, offset);
        }

        Assert.Throws<InvalidDataException>(() => test.Texts);
    }

    [Theory]
    [InlineData(11)]
    [InlineData(12)]
    public async Task Fuzzed_files_give_the_whole_log_or_an_error_and_no_large_allocation(int seed)
    {
        var random = new Random(seed);
        using var test = new TestLog(segmentBytes: 1000);
        var texts = Enumerable.Range(0, 30).Select(i => $"{i}{new string('x', random.Next(100))}").ToArray();
        for (var i = 0; i < texts.Length; i += 2)
        {
            await test.AppendAsync(i + 1, 1, texts[i], texts[i + 1]);
        }

        test.Close();
        var originals = test.Segments.Append(test.MarkPath).ToDictionary(path => path, File.ReadAllBytes);
        var errors = 0;
        for (var round = 0; round < 300; round++)
        {
            var (path, content) = originals.ElementAt(random.Next(originals.Count));
            File.WriteAllBytes(path, Fuzz.Mutate(content, random));
            var allocated = GC.GetAllocatedBytesForCurrentThread();
            try
            {
                Assert.Equal(texts, test.Texts);
            }
            catch (InvalidDataException)
            {
                errors++;
            }

            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - allocated, 0, 1 << 20);
            test.Close();
            originals.ToList().ForEach(file => File.WriteAllBytes(file.Key, file.Value));
        }

        Assert.InRange(errors, 100, 299);
    }
}
