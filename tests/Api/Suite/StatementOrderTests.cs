using System.Linq.Expressions;

namespace ClusterDb.Api.Tests;

/// <summary>Runs random transactions with statements beside a model that makes each write at once.</summary>
public abstract class StatementOrderTests(Deployment deployment) : ApiTest(deployment)
{
    private const int Transactions = 300;

    private enum Step
    {
        Put, PutAgain, Insert, Append, Delete, Truncate, Increment, Update, UpdateAgain, UpdateUncounted, UpdateRow,
        UpdateRowBlindly, DeleteMatches, DeleteUncounted, Get, Scan, ScanIndex, Query, Total,
    }

    [Theory]
    [InlineData(Isolation.Serializable, false)]
    [InlineData(Isolation.Serializable, true)]
    [InlineData(Isolation.ReadCommitted, false)]
    public async Task Counts_reads_errors_and_the_result_are_those_of_the_writes_in_order(Isolation isolation, bool putsMerge)
    {
        var (table, model, random) = (await NewItemsAsync(putsMerge), new Model(), new Random(Seeds.First));
        for (var i = 0; i < Transactions; i++)
        {
            var next = model.Copy($"Seed {Seeds.First}, transaction {i}");
            using var tx = Db.BeginWrite(new() { Isolation = isolation });

            var error = await Record.ExceptionAsync(() => StepsAsync(tx, table, next, random))
                ?? await Record.ExceptionAsync(() => tx.CommitAsync());

            Assert.True(next.Allows(error) && !next.WasMisled, $"{next.Story} gave {error}");
            await RequireAsync(table, model = error is null ? next : model, next.Story);
        }
    }

    /// <summary>The rival commits first but is not in the snapshot, so a result that it alters must be a conflict.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_transaction_commits_after_a_rival_only_if_it_would_have_seen_the_same(bool putsMerge)
    {
        var (table, other) = (await NewItemsAsync(putsMerge), await NewAccountsAsync());
        var (model, random, commits) = (new Model(), new Random(Seeds.First), 0);
        for (var i = 0; i < Transactions; i++)
        {
            using var tx = Db.BeginWrite();
            tx.Put(other, new(1, await tx.GetVersionAsync()));
            var rival = new Item(Math.Max(model.Highest - random.Next(8) + 1, 1), random.Next(3), (byte)random.Next(4));
            var next = model.Copy($"Seed {Seeds.First}, transaction {i}, rival {Show([rival])}");
            if (rival.Count == 0)
            {
                Array.ForEach([model, next], each => each.Rows.Remove(rival.Id));
                await table.DeleteAsync(rival.Id);
            }
            else
            {
                Array.ForEach([model, next], each => each.Put(rival));
                await table.PutAsync(rival);
            }

            // An error before the commit is that of the snapshot, which the model does not have.
            if (await Record.ExceptionAsync(() => StepsAsync(tx, table, next, random)) is { } early)
            {
                Assert.IsType<ClusterDbException>(early);
                continue;
            }

            var error = await Record.ExceptionAsync(() => tx.CommitAsync());

            Assert.True(
                error is ClusterDbException { Code: ErrorCode.Conflict } || (next.Allows(error) && !next.WasMisled),
                $"{next.Story} gave {error}");
            commits += error is null ? 1 : 0;
            await RequireAsync(table, model = error is null ? next : model, next.Story);
        }

        Assert.InRange(commits, Transactions / 4, Transactions * 9 / 10);
    }

    private static async Task RequireAsync(Table<Item> table, Model model, string story)
    {
        var stored = Show(await table.ScanAsync().ToListAsync());
        Assert.True(stored == Show(model.Rows.Values), $"{story} left {stored} and not {model}");
    }

    private static async Task StepsAsync(WriteTransaction tx, Table<Item> table, Model model, Random random)
    {
        var last = random.Next(2) == 0 ? Step.Total : Step.DeleteUncounted;
        for (var steps = random.Next(1, 10); steps > 0; steps--)
        {
            await StepAsync(tx, table, model, (Step)random.Next((int)last + 1), random);
        }
    }

    private static string Show(IEnumerable<Item?> rows) =>
        string.Join(' ', rows.Select(row => $"{row?.Id}:{row?.Group}:{row?.Count}"));

    private static async Task StepAsync(WriteTransaction tx, Table<Item> table, Model model, Step step, Random random)
    {
        // Most steps that need a row, or need that there is none, get what they need.
        var (key, group, choice) = (Math.Max(model.Highest - random.Next(8) + 1, 1), random.Next(3), random.Next(7));
        var wanted = step is Step.Increment or Step.UpdateRowBlindly || (step != Step.Insert && model.Rows.ContainsKey(key));
        step = wanted != model.Rows.ContainsKey(key) && random.Next(8) > 0 ? Step.Put : step;
        var row = new Item(key, group, (byte)random.Next(4));
        Expression<Func<Item, bool>> where = choice switch
        {
            0 => item => item.Id == key && item.Count >= 1,
            1 => item => item.Id == key || item.Id == key - 2,
            2 => item => item.Id < key && item.Id >= key - 3,
            3 => item => item.Id <= key && item.Group != group,
            4 => item => item.Count == group,
            _ => item => item.Group == group,
        };
        var matches = model.Rows.Values.Where(where.Compile(preferInterpretation: true)).ToList();
        model.Story += $" {step} {Show([row])} where {choice};";
        switch (step)
        {
            case Step.Put or Step.PutAgain:
                model.Put(row);
                tx.Put(table, row);
                break;
            case Step.Insert:
                model.FailIf(model.Rows.ContainsKey(key), ErrorCode.DuplicateKey);
                model.Put(row);
                tx.Insert(table, row);
                break;
            case Step.Append:
                model.Put(row with { Id = model.Highest + 1 });
                tx.Append(table, row);
                break;
            case Step.Delete:
                model.Rows.Remove(key);
                tx.Delete(table, key);
                break;
            case Step.Truncate:
                Array.ForEach([key - 1, key], each => model.Rows.Remove(each));
                await tx.TruncateAsync(table, new() { From = key - 1, Through = key });
                break;
            case Step.Increment:
                model.FailIf(model.Rows.GetValueOrDefault(key)?.Count == byte.MaxValue, ErrorCode.Overflow);
                model.Edit(key, old => old with { Count = (byte)(old.Count + 1) });
                tx.Increment(table, key, nameof(Item.Count), 1);
                break;
            case Step.Update or Step.UpdateAgain:
                matches.ForEach(each => model.Edit(each.Id, model.Turn));
                model.Check(matches.Count, await tx.Query(table).Where(where).ExecuteUpdateAsync(Turn));
                break;
            case Step.UpdateUncounted:
                matches.ForEach(each => model.Edit(each.Id, model.Turn));
                await tx.UpdateWhereAsync(table, where, Turn);
                break;
            case Step.UpdateRow:
                model.Rows.Values.Where(each => each.Id == key).ToList().ForEach(each => model.Edit(key, model.Turn));
                model.Check(model.Rows.ContainsKey(key), await tx.UpdateAsync(table, key, Turn));
                break;
            case Step.UpdateRowBlindly:
                model.Edit(key, model.Turn);
                tx.Update(table, key, Turn);
                break;
            case Step.DeleteMatches:
                matches.ForEach(each => model.Rows.Remove(each.Id));
                model.Check(matches.Count, await tx.Query(table).Where(where).ExecuteDeleteAsync());
                break;
            case Step.DeleteUncounted:
                matches.ForEach(each => model.Rows.Remove(each.Id));
                await tx.DeleteWhereAsync(table, where);
                break;
            case Step.Get:
                model.Check(Show([model.Rows.GetValueOrDefault(key)]), Show([await tx.GetAsync(table, key)]));
                break;
            case Step.Scan:
                model.Check(
                    Show(model.Rows.Values.Where(each => each.Id >= key - 2 && each.Id <= key)),
                    Show(await tx.ScanAsync(table, new() { From = key - 2, Through = key }).ToListAsync()));
                break;
            case Step.ScanIndex:
                model.Check(
                    Show(model.Rows.Values.Where(each => each.Group == group)),
                    Show(await tx.ScanAsync(table, new() { Index = nameof(Item.Group), Prefix = group }).ToListAsync()));
                break;
            case Step.Total:
                model.Check(matches.Sum(each => each.Group), await tx.Query(table).Where(where).SumAsync(each => each.Group));
                break;
            default:
                model.Check(Show(matches), Show(await tx.Query(table).Where(where).ToListAsync()));
                break;
        }
    }

    // The order of statements shows in the result, and a count past 255 is out of range.
    private static void Turn(UpdateSetters<Item> set) => set
        .SetProperty(item => item.Group, item => (item.Count + 1) % 3)
        .SetProperty(item => item.Count, item => (item.Count * 3) + item.Group);

    /// <summary>With a column that the class lacks, each put is a merge, which the replicas work out.</summary>
    private async Task<Table<Item>> NewItemsAsync(bool putsMerge)
    {
        var name = (await NewTableAsync<Item>()).Name;
        await (putsMerge ? Db.AddColumnAsync(name, Column.Parse("Newer:int32?")) : Task.CompletedTask);
        return await Db.OpenTableAsync<Item>(name);
    }

    public sealed record Item([property: Key(Serial = true)] long Id, [property: Indexed] int Group, byte Count);

    private sealed class Model
    {
        // The errors of all writes that fail. A transaction may report any of them.
        private readonly List<ErrorCode> _errors = [];

        public SortedDictionary<long, Item> Rows { get; private init; } = [];

        public long Highest { get; private set; }

        public string Story { get; set; } = "";

        /// <summary>Whether a read or a count differed from the model's, before any write had failed.</summary>
        public bool WasMisled { get; private set; }

        public Model Copy(string name) => new() { Rows = new(Rows), Highest = Highest, Story = $"{name}, on {this}:" };

        public bool Allows(Exception? error) =>
            error is null ? _errors is [] : error is ClusterDbException { Code: var code } && _errors.Contains(code);

        public void FailIf(bool fails, ErrorCode code) => _errors.AddRange(fails ? [code] : []);

        public void Check<T>(T expected, T seen)
        {
            if (_errors is [] && !Equals(expected, seen))
            {
                (WasMisled, Story) = (true, $"{Story} It saw {seen} and not {expected}.");
            }
        }

        public void Put(Item row) => (Rows[row.Id], Highest) = (row, Math.Max(Highest, row.Id));

        public void Edit(long key, Func<Item, Item> edit)
        {
            FailIf(!Rows.TryGetValue(key, out var row), ErrorCode.NotFound);
            if (row is not null)
            {
                Rows[key] = edit(row);
            }
        }

        public Item Turn(Item old)
        {
            var count = (old.Count * 3) + old.Group;
            FailIf(count > byte.MaxValue, ErrorCode.InvalidValue);
            return new(old.Id, (old.Count + 1) % 3, (byte)count);
        }

        public override string ToString() => $"[{Show(Rows.Values)}] up to {Highest}";
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : StatementOrderTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : StatementOrderTests(deployment);
}
