using static ClusterDb.Storage.Tests.TestStore;

namespace ClusterDb.Storage.Tests;

public sealed class CommitTests : IDisposable
{
    private readonly TestStore _test = new();
    private readonly TableRef _table;

    public CommitTests() => _table = _test.CreateTable();

    public void Dispose() => _test.Dispose();

    [Fact]
    public void A_refusal_stands_even_when_a_late_copy_would_succeed()
    {
        _test.Put(_table, 1);
        var insert = _test.Build(tx =>
        {
            tx.RequireAbsent(_table, Key(1));
            tx.Put(_table, Key(1), Value(2));
        }).Record;
        var refused = _test.Send(insert);
        Assert.Equal(ErrorCode.DuplicateKey, refused.Error);

        _test.Commit(tx => tx.Delete(_table, Key(1)));
        _test.Reopen();
        Assert.Equal(refused, _test.Send(insert));
        Assert.False(_test.Get(_table, 1).Exists);
    }

    [Fact]
    public void A_copy_gets_the_first_outcome_until_that_expires_and_is_never_applied_again()
    {
        var put = _test.Build(tx => tx.Put(_table, Key(1), Value(1))).Record;
        _test.Put(_table, 2);
        var first = _test.Send(put);
        var overwritten = _test.Put(_table, 1, 9);

        _test.Send(Store.CleanCommand(first.Version - 1));
        Assert.Equal(first, _test.Send(put));
        _test.CleanAll();
        Assert.Equal(ErrorCode.CommitExpired, _test.Send(put).Error);
        Assert.Equal(overwritten, _test.Get(_table, 1).Version);
    }

    [Fact]
    public void The_newest_version_is_never_too_old()
    {
        var version = _test.Put(_table, 1);
        _test.Send(Store.CleanCommand(long.MaxValue));
        Assert.Equal((version, version), (_test.Store.Version, _test.Store.Horizon));
        Assert.True(_test.Get(_table, 1, version).Exists);
        Assert.True(_test.Commit(tx => tx.ReadRange(_table, KeyRange.All), version).Succeeded);
    }

    [Fact]
    public void A_commit_from_the_future_stays_refused_when_its_version_comes()
    {
        var early = _test.Build(tx => tx.Put(_table, Key(1), Value()), _test.Store.Version + 1).Record;
        Assert.Equal(ErrorCode.InvalidRequest, _test.Send(early).Error);
        _test.Put(_table, 2);
        Assert.Equal(ErrorCode.InvalidRequest, _test.Send(early).Error);
    }

    [Theory]
    [InlineData(1, 4998, ErrorCode.Conflict)]
    [InlineData(1, 5000, ErrorCode.None)]
    [InlineData(20_000, 4998, ErrorCode.Conflict)]
    [InlineData(20_000, 5000, ErrorCode.None)]
    public void A_wide_range_is_validated_after_few_writes_or_many(int writesElsewhere, int lastWrite, ErrorCode expected)
    {
        var read = _test.Fill(_table, Enumerable.Range(0, 2000).Select(i => i * 2), _ => []);
        _test.Fill(_table, Enumerable.Range(10_000, writesElsewhere), _ => []);
        _test.Put(_table, lastWrite);
        _test.Reopen();
        Assert.Equal(expected, _test.Commit(tx => tx.ReadRange(_table, new KeyRange(default, Key(5000))), read).Error);
    }

    [Fact]
    public void A_large_commit_takes_effect_at_its_record_with_parts_in_any_order()
    {
        var data = new Random(1).Bytes(1_000_000);
        var commit = _test.Build(tx => Array.ForEach([1, 2], id => tx.Put(_table, Key(id), Value(data))));
        var parts = commit.Parts.ToArray();
        Assert.All(parts, part => Assert.InRange(part.Length, 1, 256 * 1024));

        _test.Apply([.. parts[2..].Reverse(), parts[3]]);
        _test.Reopen();
        Assert.False(_test.Get(_table, 1).Exists);
        var outcomes = _test.Apply(parts[1], parts[0], commit.Record, parts[0], commit.Record);

        Assert.All(outcomes, outcome => Assert.True(outcome.Succeeded));
        Assert.Equal(outcomes[2], outcomes[4]);
        Assert.Equal(Value(data), _test.Get(_table, 2).Value.ToArray());
        Assert.Equal(2, _test.CountKeys()[(int)Family.Meta]);
    }

    [Fact]
    public void A_record_without_all_its_parts_is_refused()
    {
        var commit = _test.Build(tx => tx.Put(_table, Key(1), Value(new byte[600_000])));
        _test.Apply(commit.Parts.First(), commit.Parts.ElementAt(2));
        Assert.Equal(ErrorCode.InvalidRequest, _test.Send(commit.Record).Error);
        Assert.Empty(_test.Scan(_table));
    }

    [Fact]
    public void Large_rows_keep_their_history_and_bound_the_replies()
    {
        int[] ids = [.. Enumerable.Range(0, 9)];
        var old = _test.Fill(_table, ids, id => [.. new byte[600_000], (byte)id]);
        _test.Fill(_table, ids, _ => []);

        Assert.Equal(ids, _test.Scan(_table, old).Select(row => (int)row.Value.Span[^1]));
        Assert.Equal(2, _test.Store.Get(ReadPoint.At(old), _table, [.. ids.Select(id => Key(id).AsMemory())]).Rows.Length);
    }

    [Fact]
    public void A_commit_that_replaces_too_much_is_refused()
    {
        _test.Put(_table, 1, new byte[1_000_000]);
        var outcome = _test.Commit(tx => Enumerable.Range(0, 600).ToList().ForEach(_ => tx.Delete(_table, Key(1))));
        Assert.Equal(ErrorCode.TransactionTooLarge, outcome.Error);
        Assert.True(_test.Get(_table, 1).Exists);
    }

    [Fact]
    public void Small_blind_writes_allocate_next_to_nothing()
    {
        ReadOnlyMemory<byte>[] Entry() =>
            [.. Enumerable.Range(0, 500).Select(id => _test.Build(tx => tx.Put(_table, Key(id), Value(1))).Record)];
        _test.Apply(Entry());
        var (commands, outcomes) = (Entry(), new ReadOnlyMemory<byte>[500]);
        var allocated = Seeded.AllocatedBy(() => _test.Store.Apply(_test.Store.AppliedIndex + 1, 0, commands, outcomes));
        Assert.InRange(allocated / commands.Length, 0, 32);
    }
}
