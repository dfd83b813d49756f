using static ClusterDb.Storage.Tests.TestStore;

namespace ClusterDb.Storage.Tests;

public sealed class StatementTests : IDisposable
{
    private readonly TestStore _test = new();

    public void Dispose() => _test.Dispose();

    [Fact]
    public void A_copy_and_a_repeat_under_a_key_get_the_first_count_and_change_nothing()
    {
        var (table, key) = (Create(rows: 10), RequestKey.For("key", []));
        var statement = table.AddTo("a", 1, table.Test("a", Comparison.Less, 3));
        var command = key.Mark(_test.Build(commit => commit.Run(statement)).Record);

        var outcomes = _test.Apply(command, command, key.Mark(_test.Build(commit => commit.Run(statement)).Record));

        Assert.All(outcomes, outcome => Assert.Equal([3], outcome.Receipt!.Numbers));
        Assert.Equal([1, 2, 3, 3], _test.Rows(table).Take(4).Select(row => row.Get<int>("a")));
    }

    [Theory]
    [InlineData((byte)OperationKind.Statement)]
    [InlineData((byte)OperationKind.RequireAbsentHere)]
    [InlineData((byte)OperationKind.LockRange)]
    public void At_cluster_version_1_the_new_operations_are_unknown(byte kind)
    {
        var body = new ByteWriter();
        body.UseTable(_test.CreateTable());
        body.WriteByte(kind);

        var outcome = _test.Send(Command.Encode(new(CommandKind.Commit, CommitId.New(), _test.Store.Version), body.Span));

        Assert.Equal((ErrorCode.InvalidRequest, "An operation is unknown, or names no table."), (outcome.Error, outcome.Message));
    }

    [Fact]
    public void Only_a_delete_is_welcome_on_a_full_disk_whatever_the_header_says()
    {
        var table = Create(rows: 3);
        var update = Command.Decode(_test.Build(commit => commit.Run(table.AddTo("a", 1, Condition.True))).Record, out var body);
        var delete = Command.Decode(_test.Build(commit => commit.Run(Statement.Delete(table, Condition.True))).Record, out _);

        Assert.Equal((false, true), (update.OnlyDeletes, delete.OnlyDeletes));
        Assert.Equal(ErrorCode.InvalidRequest, _test.Send(Command.Encode(update with { OnlyDeletes = true }, body.Span)).Error);
    }

    [Fact]
    public void A_changed_count_is_a_conflict_even_if_something_before_it_fails()
    {
        var (table, other) = (Create(rows: 3), _test.CreateTable("other"));

        Assert.Equal([ErrorCode.ConditionFailed, ErrorCode.Conflict], ((int[])[3, 4]).Select(rows => _test.Commit(commit =>
        {
            commit.RequireVersion(other, Key(1), version: 1);
            commit.Run(table.AddTo("a", 1, Condition.True), rows);
        }).Error));
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void The_key_or_an_index_narrows_the_work_and_past_a_bound_nothing_changes()
    {
        // Each row counts as 16, so a walk of the table is past the bound.
        var table = Create(rows: 80_000, new string('x', 4090), "a", "b");
        Condition wide = table.Test("a", Comparison.GreaterOrEqual, 0), narrow = table.Test("b", Comparison.Equal, 7);
        Condition[] narrowed =
        [
            table.Test("id", Comparison.Equal, 5), table.Test("id", Comparison.Less, 9), narrow, Condition.And(wide, narrow),
            Condition.Or(narrow, table.Test("a", Comparison.Equal, 1), table.Test("id", Comparison.Equal, 2)),
        ];

        Assert.Equal([1, 9, 80, 80, 82], narrowed.Select(where => Run(table.AddTo("a", 0, where)).Receipt!.Numbers[0]));
        AssertRefused(table, Statement.Delete(table, table.Test("text", Comparison.Equal, "y")), "examine 1,250,000 rows");
        AssertRefused(table, Statement.Delete(table, wide), "of 256 MiB together");
    }

    [Fact]
    public void The_most_rows_fit_and_weigh_on_their_entry_and_one_more_is_refused()
    {
        var table = Create(StatementLimits.MaxChangedRows + 1);
        var most = table.AddTo("a", 1, table.Test("id", Comparison.Greater, 0));
        AssertRefused(table, table.AddTo("a", 1, Condition.True), "change 125,000 rows");

        var outcomes = _test.Apply([.. Enumerable.Range(0, 3).Select(_ => _test.Build(commit => commit.Run(most)).Record)]);

        Assert.Equal([ErrorCode.None, ErrorCode.None, ErrorCode.Busy], outcomes.Select(outcome => outcome.Error));
        Assert.Equal([StatementLimits.MaxChangedRows], outcomes[1].Receipt!.Numbers);
    }

    [Fact]
    public void Costly_expressions_are_refused_for_many_rows()
    {
        var table = Create(rows: 30_000);
        var sum = Enumerable.Range(0, 11).Aggregate<int, Expr>(table.Read("b"), (part, _) => Arithmetic.Add.Call(part, part));

        AssertRefused(table, Statement.Delete(table, Condition.CompareWithValue(Comparison.Less, sum, 0)), "costly expressions");
    }

    [Fact]
    public void A_long_value_is_charged_for_each_row_that_reads_it()
    {
        var table = Create(rows: 12_000, "y");
        var search = TextConditions.Contains(Constant.Of(new string('x', 900_000)), table.Read("text"));

        AssertRefused(table, Statement.Delete(table, search), "costly expressions");
    }

    [Fact]
    public void A_large_test_of_elements_is_charged_for_each_element()
    {
        var table = Create(rows: 200, string.Join(' ', Enumerable.Repeat('w', 1000)));
        var sum = Enumerable.Range(0, 11).Aggregate<int, Expr>(table.Read("b"), (part, _) => Arithmetic.Add.Call(part, part));
        var any = OverElements.Any(
            WordSearch.Split.Call(table.Read("text")), level: 0, Condition.CompareWithValue(Comparison.Less, sum, 0));

        AssertRefused(table, Statement.Delete(table, any), "costly expressions");
    }

    /// <summary>Replicas differ in which entries they slice, so they would otherwise differ in what they refuse.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Rows_that_the_same_entry_has_purged_count_as_short_however_it_is_sliced(bool isSliced)
    {
        using var test = new TestStore(isSliced ? TinySlices : Options);
        test.Apply(StatementStore.SetUp());
        test.Commit(commit => Array.ForEach(
            [.. Enumerable.Range(0, 40)], id => commit.PutNumbers(test.Described(), id, id, id, new string('x', 40_000))));
        test.Send(new AlterTableCommand("t", Alteration.DropColumn, "text").Build(CommitId.New(), test.Store.Version).Record);
        test.CleanAll();
        var table = test.Described();
        var none = Statement.Delete(table, table.Test("a", Comparison.Less, 0));
        ReadOnlyMemory<byte> Walks() => test.Build(commit => Enumerable.Repeat(none, 250).ToList().ForEach(Add(commit))).Record;
        Assert.Equal(ErrorCode.TransactionTooLarge, test.Send(Walks()).Error);

        var outcomes = test.Apply(test.Store.Read(ColumnPurge.Plan)!.Value, Walks());

        Assert.Equal([ErrorCode.None, ErrorCode.None], outcomes.Select(outcome => outcome.Error));

        static Action<Statement> Add(CommitBuilder commit) => statement => commit.Run(statement);
    }

    /// <summary>
    /// The cost decides whether a commit is refused, so replicas of two releases must count alike. Once a cluster version is
    /// released, a faster evaluator has to keep these numbers for it.
    /// </summary>
    [Fact]
    public void What_an_expression_costs_is_pinned()
    {
        var (table, rows) = (Create(rows: 100, "Some Text"), new RowBuffer());
        foreach (var row in _test.Scan(table.Ref))
        {
            rows.Add(row.Key.Span, version: 0, row.Value.Span);
        }

        var text = table.Read("text");
        Statement[] statements =
        [
            table.AddTo("a", 1, table.Test("b", Comparison.Less, 50)),
            SetText(TextFunctions.Concat.Call(text, TextFunctions.Upper.Call(text))),
            SetText(TextFunctions.Replace.Call(text, Constant.Of("e"), Constant.Of("ee"))),
        ];

        Assert.Equal([4000, 7600, 6003], statements.Select(CostOf));

        Statement SetText(Expr value) => Statement.Update(table, Condition.True, [Assignment.Of(text, value)]);

        long CostOf(Statement statement)
        {
            var runner = new StatementRunner(statement);
            runner.Run(rows, (_, _) => { });
            return runner.Cost;
        }
    }

    private Outcome Run(Statement statement) => _test.Commit(commit => commit.Run(statement));

    private void AssertRefused(TableDescription table, Statement statement, string limit)
    {
        var version = _test.Get(table.Ref, 0).Version;
        var outcome = Run(statement);
        Assert.Equal((ErrorCode.TransactionTooLarge, version), (outcome.Error, _test.Get(table.Ref, 0).Version));
        Assert.Contains(limit, outcome.Message);
        Assert.Contains("ExecuteUpdateInBatchesAsync", outcome.Message);
    }

    private TableDescription Create(int rows, string? text = null, params string[] indexed)
    {
        _test.Apply(StatementStore.SetUp(indexed));
        var table = _test.Described();
        foreach (var ids in Enumerable.Range(0, rows).Chunk(5000))
        {
            Assert.True(
                _test.Commit(commit => Array.ForEach(ids, id => commit.PutNumbers(table, id, id, id % 1000, text))).Succeeded);
        }

        return table;
    }
}
