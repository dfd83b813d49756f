using System.Buffers.Binary;
using System.Collections.Immutable;
using System.Runtime.InteropServices;
using State = System.Collections.Immutable.ImmutableDictionary<int, (long[] Plain, long[] Rising)>;

namespace ClusterDb.Storage.Tests;

public sealed class SequenceModelTests : IDisposable
{
    private const int Keys = 4;

    private TestStore _steady = new();
    private TestStore _troubled = new(TestStore.TinySlices);

    public void Dispose()
    {
        _steady.Dispose();
        _troubled.Dispose();
    }

    [Fact]
    public void Replicas_agree_with_a_model_at_every_version_and_keep_only_the_tiles_in_use()
    {
        HashSet<ErrorCode> seen = [];
        Seeded.Run(2, random =>
        {
            var table = Start();
            var state = State.Empty;
            List<(long Version, State State)> past = [];
            for (var step = 0; step < 100; step++)
            {
                // Commits of one entry see each other's tiles before RocksDB does.
                var writes = Enumerable.Range(0, random.Next(1, 4)).Select(_ => Draw(random, table)).ToList();
                var outcomes = Apply(
                    [.. writes.Select(write => write.Command), .. _steady.Store.PlanSweeps().Where(_ => random.OneIn(3))]);
                foreach (var (write, outcome) in writes.Zip(outcomes))
                {
                    var (next, error) = write.Run(state);
                    Assert.Equal(error, outcome.Error);
                    past.Add((outcome.Version, state = error == ErrorCode.None ? next : state));
                    seen.Add(error);
                }

                if (random.OneIn(20))
                {
                    Apply(Store.CleanCommand(past[past.Count / 2].Version));
                    past.RemoveRange(0, past.Count / 2);
                }

                ModelTests.Disturb(random, _troubled);
                Compare(random, table, past[^1]);
                Compare(random, table, random.Pick(past));
            }

            AssertReplicasAgree();
            _steady.SweepAll();
            _steady.CleanAll();
            var tiles = state.Values.SelectMany(row => new[] { row.Plain.Length, row.Rising.Length })
                .Sum(length => Tiles.CountFor(length) + (length / Tiles.Length));
            Assert.Equal(state.Count + tiles, _steady.CountKeys()[(int)Family.Rows]);
        });

        Assert.Equal(new[] { ErrorCode.None, ErrorCode.NotFound, ErrorCode.SequenceOutOfOrder }.Order(), seen.Order());
    }

    [Fact]
    public void Spoiled_writes_are_decided_alike_and_spoiled_reads_are_answered_or_refused()
    {
        var table = Start();
        HashSet<ErrorCode> seen = [];
        Seeded.Run(1000, random =>
        {
            var valid = random.OneIn(9) && _steady.Store.PlanSweeps() is [var sweep]
                ? sweep
                : Draw(random, table, longest: 3).Command;
            byte[] command = [.. valid.Span[..22], .. random.OneIn(4) ? valid.Span[22..] : random.Mutate(valid.Span[22..])];
            BinaryPrimitives.WriteInt32LittleEndian(command.AsSpan(1), command.Length);
            seen.Add(Apply(command)[0].Error);

            var (id, column) = (random.Next(Keys), random.Pick("plain", "rising"));
            if (_steady.Whole(table, id, column) is { } whole)
            {
                var request = whole with { Wanted = (SequenceRead)random.Next(7), Bound = new byte[8], Window = random.Next(4) };
                var error = Record.Exception(() => _steady.Ask(Wire.Decode<SequenceRequest>(
                    random.OneIn(3) ? Wire.Encode(request) : random.Mutate(Wire.Encode(request).Span))));
                Assert.True(error is null or MalformedDataException or ClusterDbException, error?.ToString());
                var elements = _steady.Elements(table, id, column)!;
                Assert.Equal(whole.To, elements.Length);
                Assert.True(column == "plain" || elements.SequenceEqual(elements.Order()));
            }
        });

        Assert.Superset(new HashSet<ErrorCode> { ErrorCode.None, ErrorCode.InvalidRequest, ErrorCode.SequenceOutOfOrder }, seen);
        AssertReplicasAgree();
    }

    private void AssertReplicasAgree() =>
        Assert.Equal(_steady.Store.Digest(_steady.Store.Version), _troubled.Store.Digest(_troubled.Store.Version));

    private TableDescription Start()
    {
        Dispose();
        (_steady, _troubled) = (new(), new(TestStore.TinySlices));
        Apply(new CreateTableCommand("t", SequenceStore.Schema, IfMissing: false).Build(CommitId.New(), 0).Record);
        return _steady.Describe();
    }

    private Outcome[] Apply(params ReadOnlyMemory<byte>[] commands)
    {
        var outcomes = _steady.Apply(commands);
        Assert.Equal(outcomes, _troubled.Apply(commands));
        return outcomes;
    }

    private (ReadOnlyMemory<byte> Command, Func<State, (State, ErrorCode)> Run) Draw(
        Random random, TableDescription table, int longest = 2100)
    {
        var (id, kind) = (random.Next(Keys), random.Next(12));
        var count = random.Pick(0, 1, 2, Math.Min(longest, Tiles.Length), random.Next(longest));
        var start = random.OneIn(8) ? -1 : _steady.Store.Version * 10_000;
        long[] plain = [.. Enumerable.Range(0, count).Select(_ => random.NextInt64(long.MinValue, long.MaxValue))];
        long[] rising = [.. Enumerable.Range(0, count).Select(i => start + (i / 7))];
        var command = _steady.Build(commit =>
        {
            switch (kind)
            {
                case 0: commit.Delete(table.Ref, TestStore.Key(id)); break;
                case 1: commit.Truncate(table.Ref, new(TestStore.Key(id), TestStore.Key(id + 2))); break;
                case 2 or 3: commit.Put(table, new Row { ["id"] = id, ["plain"] = plain }); break;
                case 4: commit.Put(table, new Row { ["id"] = id, ["note"] = 1, ["rising"] = rising }); break;
                default:
                    commit.Append(table, id, "plain", plain[..(count / 2)]);
                    commit.Append(table, id, "rising", rising);
                    commit.Append(table, id, "plain", plain[(count / 2)..]);
                    break;
            }
        }).Record;
        return (command, Run);

        (State, ErrorCode) Run(State state)
        {
            var row = state.GetValueOrDefault(id, ([], []));
            return kind switch
            {
                0 => (state.Remove(id), default),
                1 => (state.RemoveRange([id, id + 1]), default),
                2 or 3 => (state.SetItem(id, (plain, row.Rising)), default),
                4 => (state.SetItem(id, (row.Plain, rising)), default),
                _ when !state.ContainsKey(id) => (state, ErrorCode.NotFound),
                _ when count > 0 && row.Rising is [.., var last] && last > start => (state, ErrorCode.SequenceOutOfOrder),
                _ => (state.SetItem(id, ([.. row.Plain, .. plain], [.. row.Rising, .. rising])), default),
            };
        }
    }

    private void Compare(Random random, TableDescription table, (long Version, State State) then)
    {
        var id = random.Next(Keys);
        var (plain, rising) = then.State.GetValueOrDefault(id);
        Assert.Equal(plain, _troubled.Elements(table, id, "plain", then.Version));
        Assert.Equal(rising, _troubled.Elements(table, id, "rising", then.Version));
        if (plain?.Length > 0)
        {
            var (request, part) = Some("plain", plain);
            var totals = Totals.Read(_troubled.Ask(request with { Wanted = SequenceRead.Totals }).Reply.Bytes.Span);
            Assert.Equal(
                new(part.Length, part.Aggregate(Int128.Zero, (sum, x) => sum + x), (ulong)part.Min(), (ulong)part.Max()), totals);
        }

        if (rising?.Length > 0)
        {
            var (request, part) = Some("rising", rising);
            var bound = random.Pick(rising) + random.Next(-1, 2);
            request = request with { Bound = MemoryMarshal.AsBytes([bound]).ToArray() };
            Assert.Equal(
                request.From + part.Count(x => x < bound),
                _troubled.Ask(request with { Wanted = SequenceRead.FirstFrom }).Reply.Next);
            Assert.Equal(
                request.From + part.Count(x => x <= bound),
                _troubled.Ask(request with { Wanted = SequenceRead.FirstAfter }).Reply.Next);
        }

        (SequenceRequest, long[]) Some(string column, long[] all)
        {
            var from = random.OneIn(3) ? 0 : random.Next(all.Length);
            var to = random.OneIn(3) ? all.Length : random.Next(from, all.Length) + 1;
            return (_troubled.Whole(table, id, column, then.Version)! with { From = from, To = to }, all[from..to]);
        }
    }
}
