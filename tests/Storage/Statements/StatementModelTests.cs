using static ClusterDb.Storage.Tests.TestStore;

namespace ClusterDb.Storage.Tests;

/// <summary>
/// Random entries of commits with statements, on replicas that differ in all that is not replicated, beside a model.
/// </summary>
public sealed class StatementModelTests
{
    private const int Keys = 60;

    [Fact]
    [Trait("Category", "Slow")]
    public void Replicas_that_slice_clean_and_reopen_differently_agree_with_a_model() => Seeded.Run(4, random =>
    {
        using TestStore whole = new(), sliced = new(TinySlices);
        Both(StatementStore.SetUp([.. ((string[])["a", "b"]).Where(_ => !random.OneIn(4))]));
        var (table, model) = (whole.Described(), new SortedDictionary<int, Numbers>());
        for (var entries = 0; entries < 150; entries++)
        {
            List<(ErrorCode Error, long? Matched)> expected = [];
            var outcomes = Both([.. Enumerable.Range(0, random.Next(1, 5)).Select(_ => whole.Build(commit =>
            {
                var writer = new Writer(random, table, commit, new(model));
                writer.Fill();
                expected.Add((writer.Error, writer.Error == ErrorCode.None ? writer.Matched : null));
                model = writer.Error == ErrorCode.None ? writer.Rows : model;
            }).Record)]);

            Assert.Equal(expected, outcomes.Select(outcome => (outcome.Error, outcome.Receipt?.Numbers[^1])));
            Assert.Equal(model.Values, whole.Rows(table).Select(Numbers.Of));
            Both(random.OneIn(5) ? [Store.CleanCommand(whole.Store.Version - random.Next(9))] : []);
            if (random.OneIn(40))
            {
                sliced.Reopen();
            }
        }

        Assert.Equal(whole.Store.Digest(whole.Store.Version), sliced.Store.Digest(sliced.Store.Version));

        Outcome[] Both(ReadOnlyMemory<byte>[] commands)
        {
            var outcomes = whole.Apply(commands);
            Assert.Equal(outcomes, sliced.Apply(commands));
            return outcomes;
        }
    });

    [Fact]
    public void Spoiled_statements_are_decided_alike_and_never_stop_a_replica()
    {
        using TestStore whole = new(), sliced = new(TinySlices);
        var setUp = StatementStore.SetUp("a", "text");
        Assert.Equal(whole.Apply(setUp), sliced.Apply(setUp));
        var (table, seen) = (whole.Described(), new HashSet<ErrorCode>());
        Seeded.Run(400, random =>
        {
            var fill = whole.Build(commit => commit.PutNumbers(table, random.Next(Keys), random.Next(9), random.Next(9), "text"));
            ReadOnlyMemory<byte>[] commands = [fill.Record, .. Enumerable.Range(0, 50).Select(_ => Spoiled(random))];
            var outcomes = whole.Apply(commands);
            Assert.Equal(outcomes, sliced.Apply(commands));
            seen.UnionWith(outcomes.Select(outcome => outcome.Error));
        });

        Assert.Superset(new HashSet<ErrorCode> { ErrorCode.None, ErrorCode.InvalidRequest, ErrorCode.InvalidQuery }, seen);
        Assert.Equal(whole.Dump(), sliced.Dump());

        ReadOnlyMemory<byte> Spoiled(Random random)
        {
            var where = Condition.And(
                Writer.RandomCondition(random, table, depth: 2).Where,
                random.OneIn(2) ? Condition.True : table.Test("text", Comparison.LessOrEqual, "text"));
            var statement = table.AddTo(random.Pick("a", "b"), 1, where) with
            {
                Keys = random.OneIn(4) ? [Key(1), Key(2)] : null,
            };
            var body = new ByteWriter();
            body.UseTable(table.Ref);
            body.WriteOperation(
                OperationKind.Statement, random.Bytes(random.Next(9) / 8), random.Mutate(StatementEncoding.Encode(statement)));
            var header = new CommandHeader(CommandKind.Commit, CommitId.New(), whole.Store.Version);
            return Command.Encode(header with { LongestRow = 1000, NeedsVersion2 = true }, body.Span);
        }
    }

    private sealed record Numbers(int Id, int A, int? B)
    {
        public static Numbers Of(Row row) => new(row.Get<int>("id"), row.Get<int>("a"), (int?)row["b"]);
    }

    /// <summary>Makes one commit, and does the same to a copy of the model.</summary>
    private sealed class Writer(Random random, TableDescription table, CommitBuilder commit, SortedDictionary<int, Numbers> rows)
    {
        public SortedDictionary<int, Numbers> Rows => rows;

        public ErrorCode Error { get; private set; }

        public long? Matched { get; private set; }

        public static (Condition Where, Func<Numbers, bool> Holds) RandomCondition(
            Random random, TableDescription table, int depth)
        {
            if (depth > 0 && random.OneIn(2))
            {
                var (x, y) = (RandomCondition(random, table, depth - 1), RandomCondition(random, table, depth - 1));
                return random.OneIn(2)
                    ? (Condition.And(x.Where, y.Where), row => x.Holds(row) && y.Holds(row))
                    : (Condition.Or(x.Where, y.Where), row => x.Holds(row) || y.Holds(row));
            }

            var column = random.Pick("id", "a", "b");
            var value = random.Next(column == "id" ? Keys : 9);
            Func<Numbers, int?> read = column == "id" ? row => row.Id : column == "a" ? row => row.A : row => row.B;
            return random.Next(5) switch
            {
                0 => (table.Test(column, Comparison.Less, value), row => read(row) < value),
                1 => (table.Test(column, Comparison.NotEqual, value), row => read(row) != value),
                _ => (table.Test(column, Comparison.Equal, value), row => read(row) == value),
            };
        }

        public void Fill()
        {
            for (var steps = random.Next(1, 7); steps > 0 && Error == ErrorCode.None; steps--)
            {
                var id = random.Next(Keys);
                switch (random.Next(10))
                {
                    case < 4:
                        Enumerable.Range(id, random.Next(1, 12)).ToList().ForEach(Put);
                        break;
                    case 4:
                        rows.Remove(id);
                        commit.Delete(table.Ref, Key(id));
                        break;
                    case 5 when Matched is not null:
                        Enumerable.Range(id, 5).ToList().ForEach(each => rows.Remove(each));
                        commit.Truncate(table.Ref, new(Key(id), Key(id + 5)));
                        break;
                    case 6 when random.OneIn(3):
                        Error = rows.ContainsKey(id) ? ErrorCode.DuplicateKey : Error;
                        commit.RequireAbsentHere(table.Ref, Key(id));
                        break;
                    default:
                        Run();
                        break;
                }
            }
        }

        private void Put(int id)
        {
            var row = rows[id] = new(id, random.Next(9), random.OneIn(12) ? null : random.Next(9));
            commit.PutNumbers(table, id, row.A, row.B);
        }

        private void Run()
        {
            var (where, holds) = RandomCondition(random, table, depth: 3);
            var (matches, kind) = (rows.Values.Where(holds).ToList(), random.Next(4));
            ColumnRead a = table.Read("a"), b = table.Read("b");
            foreach (var row in matches)
            {
                Error = kind == 1 && row.B is null ? ErrorCode.InvalidValue : Error;
                rows[row.Id] = kind == 1 ? row with { A = row.B ?? 0, B = row.A } : row with { A = row.A + 1 };
            }

            matches.ForEach(row => _ = kind == 0 && rows.Remove(row.Id));
            var expected = random.OneIn(2) ? matches.Count + (random.Next(12) / 11) : default(long?);
            Error = Error == ErrorCode.None && expected > matches.Count ? ErrorCode.Conflict : Error;
            Matched = (Matched ?? 0) + matches.Count;
            commit.Run(
                kind == 0 ? Statement.Delete(table, where)
                    : kind == 1 ? Statement.Update(table, where, [Assignment.Of(a, b), Assignment.Of(b, a)])
                    : table.AddTo("a", 1, where),
                expected);
        }
    }
}
