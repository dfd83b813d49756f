using static ClusterDb.Storage.Tests.TestStore;

namespace ClusterDb.Storage.Tests;

/// <summary>The bounds on writes that are resolved in apply, and on what is remembered of names and request keys.</summary>
public sealed class WriteBoundTests : IDisposable
{
    private readonly TestStore _test = new();
    private readonly TableRef _table;

    public WriteBoundTests() => _table = _test.CreateTable();

    public void Dispose() => _test.Dispose();

    [Fact]
    public void A_truncation_of_too_many_rows_is_refused_whole()
    {
        _test.Fill(_table, Enumerable.Range(0, DataLimits.MaxTruncatedRows + 1), _ => []);

        Assert.Equal(ErrorCode.TransactionTooLarge, _test.Commit(tx => tx.Truncate(_table, KeyRange.All)).Error);
        Assert.True(_test.Commit(tx => tx.Truncate(_table, new(Key(1), default))).Succeeded);
        Assert.Equal(0, IdOf(Assert.Single(_test.Scan(_table)).Key));
    }

    [Fact]
    public void A_truncation_is_bounded_in_the_keys_that_it_deletes_and_in_those_deleted_within_history()
    {
        const int Half = 8500;
        var table = _test.CreateTable("long", new([Column.Parse("name:string")], "name"));
        var layout = _test.Store.GetTables(ReadPoint.Local, "long").Tables.Single().Layout;
        foreach (var ids in Enumerable.Range(0, 2 * Half).Chunk(50))
        {
            Assert.True(_test.Commit(tx => Array.ForEach(ids, id => tx.Put(table, LongKey(id), []))).Succeeded);
        }

        Assert.Contains("64 MiB of keys", Truncate(KeyRange.All).Message);
        Assert.True(Truncate(new(default, LongKey(Half))).Succeeded);
        Assert.True(Truncate(KeyRange.All).Succeeded);
        Assert.Contains("From", Truncate(KeyRange.All).Message);
        Assert.True(Truncate(new(LongKey(Half), default)).Succeeded);

        // The horizon moves at once, and cleaning comes only after the truncation.
        var again = _test.Build(tx => tx.Truncate(table, KeyRange.All)).Record;
        Assert.True(_test.Apply(Store.CleanCommand(_test.Store.Version), again)[1].Succeeded);

        byte[] LongKey(int id) => layout.EncodeKey($"{id:D5}".PadRight(4000, 'k'));
        Outcome Truncate(KeyRange range) => _test.Commit(tx => tx.Truncate(table, range));
    }

    [Fact]
    public void A_truncation_follows_the_writes_of_its_own_entry()
    {
        _test.Fill(_table, [1, 2, 3], _ => []);
        var write = _test.Build(tx =>
        {
            tx.Delete(_table, Key(1));
            tx.Put(_table, Key(2), Value(2));
            tx.Put(_table, Key(4), Value());
        });

        var outcomes = _test.Apply(write.Record, _test.Build(tx => tx.Truncate(_table, KeyRange.All)).Record);

        Assert.Equal(2, _test.Scan(_table, outcomes[0].Version).Count(row => row.Version == outcomes[0].Version));
        Assert.Empty(_test.Scan(_table));
    }

    [Fact]
    public void Refused_edits_use_up_the_room_in_their_entry()
    {
        _test.Put(_table, 1, new byte[DataLimits.Default.MaxRowBytes - 100]);
        var edit = RowEdit.Append(_test.Table(), "data", new byte[100]);

        var outcomes = _test.Apply(
            [.. Enumerable.Range(0, 40).Select(_ => _test.Build(tx => tx.Edit(_table, Key(1), edit)).Record)]);

        Assert.Equal((ErrorCode.RowTooLarge, ErrorCode.Busy), (outcomes[0].Error, outcomes[^1].Error));
    }

    [Fact]
    public void Appends_stop_at_the_row_limit_and_at_a_bound_on_their_work()
    {
        _test.Put(_table, 1, new byte[DataLimits.Default.MaxRowBytes - 100]);
        var table = _test.Store.GetTables(ReadPoint.Local).Tables.Single();

        Assert.Equal(ErrorCode.RowTooLarge, Append(times: 1, bytes: 100));
        Assert.Equal(ErrorCode.TransactionTooLarge, Append(times: 40, bytes: 1));
        Assert.Equal(ErrorCode.None, Append(times: 1, bytes: 90));

        ErrorCode Append(int times, int bytes) => _test.Commit(tx =>
            Enumerable.Repeat(RowEdit.Append(table, "data", new byte[bytes]), times).ToList()
                .ForEach(edit => tx.Edit(_table, Key(1), edit))).Error;
    }

    [Fact]
    public void A_resent_append_is_told_its_number_again_and_takes_no_other()
    {
        var log = _test.CreateTable("log", new([Column.Parse("n:serial")], "n"));
        var append = _test.Build(tx => tx.AppendRow(log, [])).Record;
        var first = _test.Send(append);
        _test.Reopen();

        Assert.Equal([1], first.Receipt!.Numbers);
        Assert.Equal([2], _test.Commit(tx => tx.AppendRow(log, [])).Receipt!.Numbers);
        Assert.Equal(first, _test.Send(append));
    }

    [Fact]
    public void Writes_are_not_prepared_while_an_index_of_their_table_is_being_built()
    {
        var index = new AlterTableCommand("t", Alteration.CreateIndex) { Index = new("by_data", ["data"], IsUnique: true) };
        Assert.True(_test.Send(index.Build(CommitId.New(), _test.Store.Version).Record).Succeeded);

        Assert.Equal(ErrorCode.IndexNotReady, _test.Commit(Prepare("p", 1, 0)).Error);
    }

    [Fact]
    public void Prepared_transactions_are_bounded_in_number()
    {
        var outcomes = _test.Apply([.. Enumerable.Range(0, 1001).Select(id => _test.Build(Prepare($"p{id}", id, 0)).Record)]);

        Assert.Equal(
            [.. Enumerable.Repeat(ErrorCode.None, 1000), ErrorCode.TooManyPrepared], outcomes.Select(outcome => outcome.Error));
        Assert.True(End(CommandKind.RollbackPrepared, "p7").Succeeded);
        Assert.True(_test.Commit(Prepare("one more", 7, 0)).Succeeded);
    }

    [Fact]
    public void Prepared_transactions_are_bounded_in_size_with_the_rows_that_they_replace()
    {
        const int Large = 7 << 20;
        _test.Fill(_table, Enumerable.Range(0, 5), _ => new byte[Large]);

        Assert.Equal(
            ErrorCode.TransactionTooLarge, _test.Commit(Prepare("huge", 0, Large) + (tx => tx.Delete(_table, Key(1)))).Error);
        Assert.Equal(
            [ErrorCode.None, ErrorCode.None, ErrorCode.None, ErrorCode.None, ErrorCode.TooManyPrepared],
            [.. Enumerable.Range(0, 5).Select(id => _test.Commit(Prepare($"p{id}", id, Large)).Error)]);
        Assert.Equal(End(CommandKind.CommitPrepared, "p3").Version, _test.Get(_table, 3).Version);
    }

    [Fact]
    public void The_digest_covers_what_is_prepared_and_an_ended_name_is_forgotten_with_history()
    {
        var before = _test.Store.Digest(_test.Store.Version);
        Assert.NotEqual(before, _test.Store.Digest(_test.Commit(Prepare("p", 1, 0)).Version));
        Assert.Equal(before, _test.Store.Digest(End(CommandKind.RollbackPrepared, "p").Version));
        Assert.Equal(ErrorCode.PreparedExists, _test.Commit(Prepare("p", 1, 0)).Error);

        _test.CleanAll();
        Assert.Equal(ErrorCode.PreparedNotFound, End(CommandKind.CommitPrepared, "p").Error);
        Assert.True(_test.Commit(Prepare("p", 1, 0)).Succeeded);
    }

    [Fact]
    public void A_request_key_outlives_a_passing_refusal_and_is_remembered_as_long_as_history()
    {
        _test.Commit(Prepare("holder", 1, 0));
        Assert.Equal(ErrorCode.PrepareConflict, Send("put").Error);
        End(CommandKind.RollbackPrepared, "holder");
        var first = Send("put");
        _test.Reopen();

        Assert.Equal((first.Version, first.Version), (Send("put").Receipt!.Version, _test.Get(_table, 1).Version));
        Assert.Equal(ErrorCode.IdempotencyKeyReused, Send("other").Error);
        _test.CleanAll();
        Assert.Equal(Send("other").Version, _test.Get(_table, 1).Version);

        Outcome Send(string request) => _test.Send(
            RequestKey.For("key", System.Text.Encoding.UTF8.GetBytes(request))
                .Mark(_test.Build(tx => tx.Put(_table, Key(1), Value())).Record));
    }

    private Action<CommitBuilder> Prepare(string name, int id, int bytes) => tx =>
    {
        tx.Prepare(NameKey.Prepared.Encode(name));
        tx.Put(_table, Key(id), Value(new byte[bytes]));
    };

    private Outcome End(CommandKind kind, string name) =>
        _test.Send(NameKey.Prepared.Command(kind, name)(CommitId.New(), _test.Store.Version).Record);
}
