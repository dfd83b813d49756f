using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace ClusterDb.Api.Tests;

/// <summary>What the SDK concludes from each sequence of answers to a commit.</summary>
public class OutcomeTests
{
    private static readonly Outcome Committed = new(1000);
    private static readonly Outcome Conflict = new(1000, ErrorCode.Conflict, "A row changed.");
    private static readonly Outcome Expired = new(1000, ErrorCode.CommitExpired, "Too old.");
    private static readonly Outcome Crowded = new(1000, ErrorCode.Busy, "No room.");
    private static readonly DatabaseOptions Hasty = new() { Timeout = TimeSpan.FromSeconds(2) };

    [Fact]
    public async Task The_same_commit_is_resent_until_it_is_decided_and_only_then_does_the_delegate_run_again()
    {
        var node = ScriptedNode.Says(
            ErrorCode.OutcomeUnknown, ErrorCode.DiskFull, ErrorCode.RowTooLarge, ErrorCode.Busy, Conflict, Committed);
        var (db, table) = await node.OpenAsync();
        List<int> sentBeforeRun = [];

        Assert.Equal(1000, await db.IncrementAsync(table, () => sentBeforeRun.Add(node.Commands.Count)));

        Assert.Equal([0, 5], sentBeforeRun);
        Assert.Single(node.Commands.Take(5).Distinct());
        Assert.NotEqual(node.Commands.First().Id, node.Commands.Last().Id);
    }

    [Theory]
    [InlineData(ErrorCode.NoQuorum)]
    [InlineData(ErrorCode.DiskFull)]
    [InlineData(ErrorCode.InvalidRequest)]
    public async Task Once_a_commit_may_have_been_logged_a_refusal_ends_as_unknown_with_its_cause(ErrorCode refusal)
    {
        var node = ScriptedNode.Says(ErrorCode.OutcomeUnknown, refusal);
        var (db, table) = await node.OpenAsync();
        var put = table.PutAsync(new(1, 1)).AsTask();
        await Wait.UntilAsync(() => node.Commands.Count > 3 || put.IsCompleted);

        db.Dispose();

        var error = await Expect.ErrorAsync(ErrorCode.OutcomeUnknown, () => put);
        Assert.Equal(ErrorKind.Unknown, error.Kind);
        Assert.EndsWith($"the database was closed. The node said {refusal}.", error.Message);
    }

    [Fact]
    public async Task A_commit_that_is_never_answered_is_unknown_at_the_deadline()
    {
        var (_, table) = await new ScriptedNode(_ => new(new TaskCompletionSource<Outcome>().Task)).OpenAsync(Hasty);

        var error = await Expect.ErrorAsync(ErrorCode.OutcomeUnknown, async () => await table.PutAsync(new(1, 1)));

        Assert.EndsWith("no outcome came within 2 s. The embedded node did not answer in time.", error.Message);
    }

    [Fact]
    public async Task A_large_commit_gets_the_timeout_once_more_for_each_4_MiB()
    {
        var (commit, unanswered) = (new CommitBuilder(DataLimits.Default), new TaskCompletionSource<Outcome>().Task);
        commit.Put(new TableRef(1, 1), [1], new byte[5 << 20]);
        var parts = commit.Build(default, 0).Parts.Count();
        var (db, _) = await new ScriptedNode(turn => turn < parts ? new(Committed) : new(unanswered)).OpenAsync(Hasty);

        var error = await Expect.ErrorAsync(ErrorCode.OutcomeUnknown, async () =>
            await Committer.CommitAsync(db.Requester, commit.Build, readVersion: null, db.Requester.Start(default)));

        Assert.Contains("no outcome came within 4 s.", error.Message);
    }

    [Theory]
    [InlineData(ErrorCode.DiskFull)]
    [InlineData(ErrorCode.NodeFailed)]
    [InlineData(ErrorCode.RowTooLarge)]
    public async Task A_refusal_that_will_last_is_reported_at_once(ErrorCode refusal)
    {
        var node = ScriptedNode.Says(ErrorCode.Unavailable, refusal);
        var (_, table) = await node.OpenAsync();

        var error = await Expect.ErrorAsync(refusal, async () => await table.PutAsync(new(1, 1)));

        Assert.NotEqual(ErrorKind.Unknown, error.Kind);
        Assert.Equal(2, node.Commands.Count);
    }

    [Fact]
    public async Task A_moment_without_quorum_is_ridden_out()
    {
        var (_, table) = await ScriptedNode.Says(ErrorCode.NoQuorum, ErrorCode.Unavailable, ErrorCode.NoQuorum, Committed)
            .OpenAsync();
        Assert.Equal(1000, await table.PutAsync(new(1, 1)));
    }

    [Theory]
    [InlineData(false, "The node said Busy.")]
    [InlineData(true, "A row changed.")]
    public async Task A_deadline_that_passes_with_nothing_in_doubt_is_a_timeout(bool conflicts, string cause)
    {
        var (db, table) = await ScriptedNode.Says(conflicts ? Conflict : ErrorCode.Busy).OpenAsync(Hasty);

        var error = await Expect.ErrorAsync(ErrorCode.Timeout, () => db.IncrementAsync(table));

        Assert.Equal(ErrorKind.NotCommitted, error.Kind);
        Assert.EndsWith(cause, error.Message);
    }

    [Fact]
    public async Task A_commit_that_the_replicas_had_no_room_for_goes_again_under_a_new_id_with_its_version_and_key()
    {
        var node = ScriptedNode.Says(ErrorCode.OutcomeUnknown, Crowded, Crowded, Committed);
        var (db, table) = await node.OpenAsync();
        var (key, runs) = (RequestKey.For("key", []), 0);
        KeyedRequest.Begin(key);

        Assert.Equal(1000, await db.IncrementAsync(table, () => runs++));

        Assert.Equal((1, 3), (runs, node.Commands.DistinctBy(command => command.Id).Count()));
        Assert.Single(node.Commands.DistinctBy(command => command.BaseVersion));
        Assert.All(node.Commands, command => Assert.Equal(key, command.Request));
    }

    [Fact]
    public async Task A_commit_that_never_finds_room_is_a_timeout()
    {
        var (_, table) = await ScriptedNode.Says(Crowded).OpenAsync(Hasty);

        var error = await Expect.ErrorAsync(ErrorCode.Timeout, async () => await table.PutAsync(new(1, 1)));

        Assert.Equal(ErrorKind.NotCommitted, error.Kind);
    }

    [Fact]
    public async Task An_expired_commit_is_sent_afresh_only_if_no_copy_can_have_been_logged()
    {
        var certain = ScriptedNode.Says(ErrorCode.Unavailable, Expired, Committed);
        var doubtful = ScriptedNode.Says(ErrorCode.OutcomeUnknown, Expired, Committed);

        Assert.Equal(1000, await (await certain.OpenAsync()).Table.PutAsync(new(1, 1)));
        await Expect.ErrorAsync(
            ErrorCode.OutcomeUnknown, async () => await (await doubtful.OpenAsync()).Table.PutAsync(new(1, 1)));

        Assert.True(certain.Commands.Last().BaseVersion > certain.Commands.First().BaseVersion);
        Assert.Single(doubtful.Commands.Distinct());
    }

    [Fact]
    public async Task An_expired_commit_that_rests_on_reads_is_never_moved_to_a_newer_version()
    {
        var (db, table) = await ScriptedNode.Says(Expired, Committed).OpenAsync();
        using var tx = db.BeginWrite();
        await tx.GetAsync(table, 1);
        tx.Put(table, new(1, 1));

        await Expect.ErrorAsync(ErrorCode.VersionTooOld, () => tx.CommitAsync());
    }

    [Fact]
    public async Task A_part_in_doubt_leaves_no_doubt_about_a_commit_whose_record_was_never_sent()
    {
        var node = ScriptedNode.Says(ErrorCode.OutcomeUnknown, ErrorCode.DiskFull);
        var (_, table) = await node.OpenAsync();

        await Expect.ErrorAsync(
            ErrorCode.DiskFull, () => table.PutManyAsync(Enumerable.Range(0, 50_000).Select(id => new Account(id, 0))));

        Assert.All(node.Commands, command => Assert.Equal(CommandKind.Part, command.Kind));
    }

    [Fact]
    public async Task Cancelling_a_commit_that_is_under_way_gives_unknown()
    {
        using var cancel = new CancellationTokenSource();
        var (_, table) = await new ScriptedNode(_ => new(new TaskCompletionSource<Outcome>().Task)).OpenAsync();
        var put = table.PutAsync(new(1, 1), cancel.Token).AsTask();

        await cancel.CancelAsync();

        Assert.Contains("cancelled", (await Expect.ErrorAsync(ErrorCode.OutcomeUnknown, () => put)).Message);
    }

    [Theory]
    [InlineData(ErrorCode.Unavailable)]
    [InlineData(ErrorCode.OutcomeUnknown)]
    public async Task Cancelling_between_two_copies_gives_unknown_only_if_one_may_have_been_logged(ErrorCode answer)
    {
        using var cancel = new CancellationTokenSource();
        var node = new ScriptedNode(turn =>
        {
            if (turn == 2)
            {
                cancel.Cancel();
            }

            throw new ClusterDbException(answer, "No outcome.");
        });
        var (_, table) = await node.OpenAsync();

        var error = await Record.ExceptionAsync(async () => await table.PutAsync(new(1, 1), cancel.Token));

        Assert.Equal(answer == ErrorCode.Unavailable, error is OperationCanceledException);
        Assert.Equal(answer == ErrorCode.OutcomeUnknown, error is ClusterDbException { Code: ErrorCode.OutcomeUnknown });
        Assert.Equal(3, node.Commands.Count);
    }

    [Theory]
    [InlineData(3600, 1)]
    [InlineData(0, 2)]
    public async Task A_get_is_one_request_and_so_is_a_put_while_a_recent_version_is_known(int historySeconds, int putRequests)
    {
        var node = ScriptedNode.Says(Committed);
        var (_, table) = await node.OpenAsync(history: TimeSpan.FromSeconds(historySeconds));
        var before = node.Reads;

        await table.GetAsync(1);
        await table.PutAsync(new(1, 1));

        Assert.Equal(1 + putRequests, node.Reads - before + node.Commands.Count);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task The_caller_never_continues_on_the_thread_that_applied_its_commit(bool succeeds)
    {
        var applied = new TaskCompletionSource<Outcome>();
        var (_, table) = await new ScriptedNode(_ => new(applied.Task)).OpenAsync();
        var continuedOn = table.PutAsync(new(1, 1)).AsTask()
            .ContinueWith(
                _ => Thread.CurrentThread, default, TaskContinuationOptions.ExecuteSynchronously, TaskScheduler.Default);
        var apply = new Thread(() => _ = succeeds
            ? applied.TrySetResult(Committed)
            : applied.TrySetException(new ClusterDbException(ErrorCode.DiskFull, "Full.")));

        apply.Start();

        Assert.NotSame(apply, await continuedOn);
    }

    [Fact]
    public async Task Commits_are_traced_and_retries_are_counted()
    {
        using var test = new Activity("test").Start();
        List<string> seen = [];
        using var traces = new ActivityListener
        {
            ShouldListenTo = source => source.Name == "ClusterDb.Client",
            Sample = (ref _) => ActivitySamplingResult.AllData,
            ActivityStopped = activity => Note($"{activity.OperationName} {activity.StatusDescription}"),
        };
        using var meters =
            new MeterListener { InstrumentPublished = (instrument, listener) => listener.EnableMeasurementEvents(instrument) };
        meters.SetMeasurementEventCallback<long>((instrument, _, _, _) => Note(instrument.Name));
        ActivitySource.AddActivityListener(traces);
        meters.Start();
        var (db, table) = await ScriptedNode.Says(ErrorCode.Busy, Conflict, Committed).OpenAsync();

        await db.IncrementAsync(table);

        Assert.Equal(
            ["clusterdb.client.resends", "commit conflict", "clusterdb.client.reruns", "clusterdb.client.commits", "commit "],
            seen.Where(name => !name.StartsWith("dotnet.", StringComparison.Ordinal)));

        // Listeners hear every test in the process.
        void Note(string name)
        {
            if (Activity.Current?.RootId == test.RootId)
            {
                seen.Add(name);
            }
        }
    }

    [Fact]
    public async Task A_table_belongs_to_the_database_that_opened_it_and_ends_with_it()
    {
        var node = ScriptedNode.Says(Committed);
        var ((db, table), (other, _)) = (await node.OpenAsync(), await node.OpenAsync());

        await Assert.ThrowsAsync<ArgumentException>(() => other.IncrementAsync(table));
        await db.DisposeAsync();
        await Assert.ThrowsAsync<ObjectDisposedException>(async () => await table.GetAsync(1));
    }
}
