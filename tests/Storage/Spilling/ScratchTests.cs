namespace ClusterDb.Storage.Tests;

public sealed class ScratchTests : IDisposable
{
    private readonly TempFolder _temp = new();
    private readonly string _folder;
    private readonly Scratch _scratch;

    public ScratchTests() => _scratch = new(_folder = Directory.CreateDirectory(_temp["scratch"]).FullName, sliceBytes: 6000);

    public void Dispose()
    {
        _scratch.Dispose();
        _temp.Dispose();
    }

    [Fact]
    public void A_map_agrees_with_an_ordered_dictionary_and_leaves_no_file()
    {
        var map = new ScratchMap<int>(_scratch);
        Seeded.Run(6, random =>
        {
            OrderedDictionary<string, int> model = [];
            var rising = random.Next(500);
            for (var step = 0; step < 3000; step++)
            {
                var id = step < rising ? step : random.Next(2000);
                byte[] key = [.. TestStore.Key(id), .. new byte[id % 7 * 50]];
                var place = map.Locate(key, out var known);
                Assert.Equal((model.TryGetValue(Convert.ToHexString(key), out var state), state), (known, map[place]));
                map[place] = model[Convert.ToHexString(key)] = step;
            }

            List<KeyValuePair<string, int>> items = [];
            for (long place = 0; map.TryRead(ref place, out var key, out var state);)
            {
                items.Add(new(Convert.ToHexString(key), state));
            }

            Assert.Equal([.. model], items);
            map.Clear();
        });

        Assert.Empty(Directory.GetFiles(_folder));
    }

    [Fact]
    public void Sorted_runs_merge_as_a_range_set_does()
    {
        var sorter = new RangeSorter(_scratch);
        Seeded.Run(50, random =>
        {
            var model = new RangeSet();
            for (var count = random.Next(200); count > 0; count--)
            {
                var from = random.Next(500);
                var range = new KeyRange(Bound(from), Bound(from + random.Next(-1, 6)));
                model.Add(range);
                sorter.Add(range.From.Span, range.To.Span);
            }

            Assert.Equal(model.Ranges.Select(Show), sorter.Merged().Select(Show));
            sorter.Clear();

            byte[] Bound(int id) => random.OneIn(400) ? [] : TestStore.Key(id);
        });

        static string Show(KeyRange range) => $"{Convert.ToHexString(range.From.Span)}-{Convert.ToHexString(range.To.Span)}";
    }
}
