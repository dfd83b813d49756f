namespace ClusterDb.Api.Tests;

/// <summary>Runs random transactions beside a model that makes each write at once.</summary>
public abstract class WriteOrderTests(Deployment deployment) : ApiTest(deployment)
{
    private const int Transactions = 400;

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_transaction_has_the_result_and_the_error_of_its_writes_in_order_whatever_it_reads(bool putsMerge)
    {
        var (table, model) = (await NewTableAsync<Tally>(), new Model());
        if (putsMerge)
        {
            await Db.AddColumnAsync(table.Name, Column.Parse("Newer:int32?"));
            table = await Db.OpenTableAsync<Tally>(table.Name);
        }

        var random = new Random(Seeds.First);
        for (var i = 0; i < Transactions; i++)
        {
            var (next, story) = (model.Copy(), new List<string> { $"Seed {Seeds.First}, transaction {i}, on {model}:" });
            var error = await Record.ExceptionAsync(() => RunAsync(table, next, random, story));
            var code = error is null ? ErrorCode.None : (error as ClusterDbException)?.Code;
            var told = string.Join(' ', story);

            Assert.True(next.Errors.Count == 0 ? error is null : next.Errors.Contains(code), $"{told} gave {code} {error}");
            model = error is null ? next : model;
            var stored = Show(await table.ScanAsync().ToListAsync());
            Assert.True(stored == Show(model.Rows.Values), $"{told} left {stored} and not {model}");
        }
    }

    private static string Show(IEnumerable<Tally> rows) =>
        string.Join(' ', rows.Select(row => $"{row.Number}:{row.Count}:{row.Text}:{row.Samples?.Length ?? 0}"));

    private async Task RunAsync(Table<Tally> table, Model model, Random random, List<string> story)
    {
        using var tx = Db.BeginWrite();
        var (first, reads, numbers) = (Math.Max(model.Highest - 1, 1), random.Next(2) == 0, new List<(RecordNumber, long)>());
        for (var steps = random.Next(1, 7); steps > 0; steps--)
        {
            var (key, step) = (first + random.Next(4), (Step)random.Next(reads ? 11 : 9));
            var row = new Tally(key, (byte)(100 * random.Next(3)), $"{steps}", random.Next(2) == 0 ? null : Elements(2));
            story.Add($"{step} {Show([row])};");
            switch (step)
            {
                case Step.Append or Step.AppendAgain:
                    model.Put(row with { Number = model.Highest + 1 });
                    numbers.Add((tx.Append(table, row), model.Highest));
                    break;
                case Step.Put:
                    model.Put(row);
                    tx.Put(table, row);
                    break;
                case Step.Insert:
                    model.FailIf(model.Rows.ContainsKey(key), ErrorCode.DuplicateKey);
                    model.Put(row);
                    tx.Insert(table, row);
                    break;
                case Step.Delete:
                    model.Rows.Remove(key);
                    tx.Delete(table, key);
                    break;
                case Step.Truncate:
                    model.Rows.Keys.Where(each => each <= key).ToList().ForEach(each => model.Rows.Remove(each));
                    await tx.TruncateAsync(table, new() { Through = key });
                    break;
                case Step.Increment:
                    model.FailIf(model.Rows.GetValueOrDefault(key)?.Count > 155, ErrorCode.Overflow);
                    model.Edit(key, old => old with { Count = (byte)(old.Count + 100) });
                    tx.Increment(table, key, nameof(Tally.Count), 100);
                    break;
                case Step.AppendTo:
                    model.Edit(key, old => old with { Text = old.Text + "+" });
                    tx.AppendTo(table, key, nameof(Tally.Text), "+");
                    break;
                case Step.AppendElements:
                    model.Edit(key, old => old with { Samples = Elements((old.Samples?.Length ?? 0) + 1) });
                    tx.AppendElements(table, key, tally => tally.Samples, 0);
                    break;
                default:
                    var seen = await tx.ScanAsync(table, new() { Through = step == Step.ReadAll ? long.MaxValue : key })
                        .ToListAsync();
                    var expected = model.Rows.Values.Where(each => step == Step.ReadAll || each.Number <= key);
                    Assert.True(model.Errors.Count > 0 || Show(expected) == Show(seen), $"It read {Show(seen)}.");
                    break;
            }
        }

        await tx.CommitAsync();
        foreach (var (number, expected) in numbers)
        {
            Assert.Equal(expected, await number.GetAsync());
        }
    }

    private static Sequence<int> Elements(long count) => [.. new int[count]];

    private enum Step
    {
        Append, AppendAgain, Put, Insert, Delete, Truncate, Increment, AppendTo, AppendElements, ReadSome, ReadAll,
    }

    public sealed record Tally([property: Key(Serial = true)] long Number, byte Count, string Text, Sequence<int>? Samples);

    private sealed class Model
    {
        public SortedDictionary<long, Tally> Rows { get; private init; } = [];

        public long Highest { get; private set; }

        /// <summary>The errors of all writes that fail. A transaction may report any of them.</summary>
        public List<ErrorCode?> Errors { get; } = [];

        public Model Copy() => new() { Rows = new(Rows), Highest = Highest };

        public void FailIf(bool fails, ErrorCode code) => Errors.AddRange(fails ? [code] : []);

        public void Put(Tally row)
        {
            Rows[row.Number] = row with { Samples = row.Samples ?? Rows.GetValueOrDefault(row.Number)?.Samples };
            Highest = Math.Max(Highest, row.Number);
        }

        public void Edit(long key, Func<Tally, Tally> edit)
        {
            FailIf(!Rows.TryGetValue(key, out var row), ErrorCode.NotFound);
            if (row is not null)
            {
                Rows[key] = edit(row);
            }
        }

        public override string ToString() => $"[{Show(Rows.Values)}] up to {Highest}";
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : WriteOrderTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : WriteOrderTests(deployment);
}
