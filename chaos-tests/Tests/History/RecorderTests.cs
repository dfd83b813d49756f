using System.Text;
using ClusterDb.Chaos.Checkers.Bank;
using ClusterDb.Chaos.Checkers.Coordination;
using ClusterDb.Chaos.Checkers.Counters;
using ClusterDb.Chaos.Checkers.Indexes;
using ClusterDb.Chaos.Checkers.Large;
using ClusterDb.Chaos.Checkers.Lists;
using ClusterDb.Chaos.Checkers.Prepared;
using ClusterDb.Chaos.Checkers.Ranges;
using ClusterDb.Chaos.Checkers.Registers;
using ClusterDb.Chaos.Checkers.Statements;

namespace ClusterDb.Chaos.Tests.History;

public sealed class RecorderTests : IDisposable
{
    private readonly TempFolder _folder = new();

    private string Path => _folder["history.jsonl"];

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Every_kind_of_call_is_read_back_as_it_was_recorded()
    {
        Call[] calls =
        [
            new RegisterRead(1), new RegisterWrite(1, long.MaxValue), new RegisterCompareAndSet(1, 3, 2), new CounterAdd(1, 2),
            new ListTransaction([new ListStep(1, 0), new ListStep(2, Read: []), new ListStep(3)]), new CounterRead(1, 0),
            new BankOpen(2, 5), new BankTransfer(0, 1, 3), new BankRead([2, 8]), new RangeInsert(1, 2, 3, 0),
            new RangeScan(1, [new RangeRow(2, 0)]), new RotaLeave(1, 0, [0, 1]), new RotaRead(1, [1]),
            new IndexWrite("swap", 1), new IndexAudit([], [], []), new PrepareTransfer("p", Commits: true),
            new EndPrepared(["p"]), new PreparedAudit(["p"]),
            new LargeWrite(1, 2, 3), new LargeRead(1, 2, [new(2, 3)], [new(2, 3)]),
            new ShelfAdd(1, 2, 3), new ShelfAudit(1, 2, [new(1, 2, 3, 4, 5, 6, 7)]),
            new LockedAdd(1, 2, 3, 4, 5), new JobAdd(1), new JobWork(1), new JobAudit([1, 2]),
            new ExpiringPut(1, DateTime.UtcNow), new ExpiringRead(1, IsFound: true, DateTime.UtcNow),
            new SubscribedAdd(1), new SubscribedRead(1, 2),
        ];
        using (var recorder = new HistoryRecorder(Path, "calls", seed: 7, nodes: 3))
        {
            Array.ForEach(calls, call => recorder.Ok(recorder.Invoke(0, call)));
        }

        var read = HistoryFile.Read(Path).OfType<Operation>().Select(operation => operation.Call).ToList();
        Assert.All(calls.Zip(read), pair => Assert.Equivalent(pair.First, pair.Second, strict: true));
        Assert.Equal(
            typeof(Call).Assembly.GetTypes().Where(type => type.IsSealed && type.IsSubclassOf(typeof(Call))).ToHashSet(),
            read.Select(call => call.GetType()).ToHashSet());
    }

    [Fact]
    public void Events_and_outcomes_are_kept_in_order_and_calls_in_flight_end_as_unknown()
    {
        using (var recorder = new HistoryRecorder(Path, "events", seed: 7, nodes: 3))
        {
            recorder.Invoke(4, new CounterAdd(1, 1));
            recorder.Leader(1);
            recorder.Leader(1);
            recorder.EndFault(recorder.StartFault(new Fault(FaultArea.Disk, "stall", [1])));
            recorder.Leader(null);
            var refused = recorder.Invoke(5, new CounterAdd(1, 1));
            recorder.Failed(refused, "no quorum\nat all");
            Assert.Throws<InvalidOperationException>(() => recorder.Ok(refused));
            recorder.Violation("stuck");
        }

        Assert.True(
            HistoryFile.Read(Path).ToList() is
            [
                RunStarted { Title: "events", Seed: 7, Nodes: 3 },
                LeaderSeen { Node: 1 },
                FaultStarted { Id: 1, Fault: { Area: FaultArea.Disk, Kind: "stall", Nodes: [1] } },
                FaultEnded { Id: 1 },
                LeaderSeen { Node: null },
                Operation { Process: 5, Outcome: Outcome.Failed, Error: "no quorum\nat all" },
                Violation { Explanation: "stuck" },
                Operation { Process: 4, Outcome: Outcome.Unknown },
                RunEnded,
            ],
            File.ReadAllText(Path));
    }

    [Fact]
    public async Task Threads_that_share_an_atomic_counter_record_a_valid_history()
    {
        var counter = 0L;
        using (var recorder = new HistoryRecorder(Path, "threads", seed: 0, nodes: 1))
        {
            await Task.WhenAll(Enumerable.Range(0, 4).Select(process => Task.Run(() =>
            {
                for (var i = 0; i < 2000; i++)
                {
                    var add = recorder.Invoke(process, new CounterAdd(1, 1));
                    Interlocked.Increment(ref counter);
                    recorder.Ok(add);
                    var read = recorder.Invoke(process, new CounterRead(1));
                    recorder.Ok(read, new CounterRead(1, Interlocked.Read(ref counter)));
                }
            })));
        }

        var stamps = HistoryFile.Read(Path).OfType<Operation>().SelectMany(op => new[] { op.InvokedNanos, op.AtNanos });
        Assert.Equal(32_000, stamps.Distinct().Count());
        Assert.Equal(Judgement.Passed, Judge.Check(HistoryFile.Read(Path)).Judgement);
    }

    [Theory]
    [InlineData("""{"type":"end","atNa""")]
    [InlineData("""{"type":"end"}""")]
    [InlineData("""{"type":"end","atNanos":4}""")]
    [InlineData("""{"type":"surprise","atNanos":9}""")]
    [InlineData("""{"atNanos":9}""")]
    [InlineData("""{"type":"op","id":1,"process":0,"invokedNanos":6,"atNanos":9,"outcome":"ok","call":{"f":"write","key":1}}""")]
    [InlineData("""{"type":"op","id":1,"process":0,"invokedNanos":10,"atNanos":9,"outcome":"ok","call":{"f":"read","key":1}}""")]
    [InlineData("null")]
    public void A_damaged_line_is_refused_by_its_number(string line)
    {
        File.WriteAllLines(Path, [Encoding.UTF8.GetString(HistoryFile.Encode(new LeaderSeen(5, 0))), line]);
        Assert.Contains("line 2", Assert.Throws<InvalidDataException>(() => HistoryFile.Read(Path).ToList()).Message);
    }
}
