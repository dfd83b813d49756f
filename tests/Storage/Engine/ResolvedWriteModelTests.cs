using System.Buffers.Binary;
using static ClusterDb.Storage.Tests.ReferenceLedger;

namespace ClusterDb.Storage.Tests;

public sealed class ResolvedWriteModelTests
{
    [Fact]
    public void Replicas_agree_with_a_model_and_every_prepared_transaction_can_still_commit()
    {
        HashSet<ErrorCode> seen = [];
        Seeded.Run(3, random =>
        {
            using var run = new Run(random);
            for (var step = 0; step < 500; step++)
            {
                seen.UnionWith(run.Step());
            }

            run.Finish();
        });

        ErrorCode[] expected =
        [
            ErrorCode.None, ErrorCode.Conflict, ErrorCode.PrepareConflict, ErrorCode.DuplicateKey,
            ErrorCode.NotFound, ErrorCode.Overflow, ErrorCode.ConditionFailed,
        ];
        Assert.Equal(expected.Order(), seen.Order());
    }

    [Fact]
    public void Spoiled_commands_are_decided_alike_on_every_replica_and_store_no_bad_row()
    {
        using TestStore one = new(), other = new(TestStore.TinySlices);
        var (table, model) = (Create(one, other), new ReferenceLedger { Mark = 9 });
        HashSet<ErrorCode> seen = [];
        Seeded.Run(3000, random =>
        {
            var (id, name) = (new CommitId((ulong)random.NextInt64()), $"p{random.Next(300)}");
            var valid = random.OneIn(3)
                ? NameKey.Prepared.Command(
                    random.Pick(CommandKind.CommitPrepared, CommandKind.RollbackPrepared), Oldest(one) ?? name)(id, 1).Record
                : Work.Draw(random, model, one.Store.Version).Encode(table, id, random.OneIn(4) ? name : null);
            valid = random.OneIn(4) ? RequestKey.For(name, random.Bytes(random.Next(2))).Mark(valid) : valid;
            byte[] command = random.OneIn(4) ? valid.ToArray() : [.. valid.Span[..22], .. random.Mutate(valid.Span[22..])];
            BinaryPrimitives.WriteInt32LittleEndian(command.AsSpan(1), command.Length);

            var outcome = one.Send(command);
            Assert.Equal(outcome, other.Send(command));
            seen.Add(outcome.Error);
        });

        Assert.Superset(
            new HashSet<ErrorCode> { ErrorCode.None, ErrorCode.InvalidRequest, ErrorCode.IdempotencyKeyReused }, seen);
        Assert.Equal(one.Store.Digest(one.Store.Version), other.Store.Digest(other.Store.Version));
        Assert.All(one.Scan(table.Ref), row => table.Layout.CheckKey(row.Key.Span));
        Assert.All(one.Scan(table.Ref), row => table.Layout.CheckValue(row.Value.Span));
    }

    private static string? Oldest(TestStore test) =>
        test.Scan(SystemTables.Prepared).Select(row => new PreparedTransaction(row)).MinBy(prepared => prepared.Version)?.Name;

    private static TableDescription Create(params TestStore[] stores)
    {
        var create = new CreateTableCommand("t", Schema, IfMissing: false) { Indexes = [new("by_n", ["n"], IsUnique: true)] };
        var command = create.Build(CommitId.New(), 0).Record;
        Assert.All(stores, test => Assert.True(test.Send(command).Succeeded));
        return stores[0].Store.GetTables(ReadPoint.Local).Tables.Single();
    }

    private sealed class Run : IDisposable
    {
        private readonly TestStore _steady = new();
        private readonly TestStore _troubled = new(TestStore.TinySlices);
        private readonly ReferenceLedger _model = new();
        private readonly Dictionary<string, (Work Work, long Mark)> _prepared = [];
        private readonly Random _random;
        private readonly TableDescription _table;
        private long _lastAppended;
        private int _names;

        public Run(Random random) => (_random, _table) = (random, Create(_steady, _troubled));

        private Store Store => _steady.Store;

        public IEnumerable<ErrorCode> Step()
        {
            List<(ReadOnlyMemory<byte> Command, Action<Outcome> Check)> entry =
                [.. _prepared.Keys.Where(_ => _random.OneIn(3)).Select(End), .. Enumerable.Range(0, _random.Next(5))
                    .Select(_ => Begin())];
            _random.Shuffle(System.Runtime.InteropServices.CollectionsMarshal.AsSpan(entry));
            var outcomes = Apply([.. entry.Select(item => item.Command)]);
            entry.Zip(outcomes).ToList().ForEach(pair => pair.First.Check(pair.Second));
            if (_random.OneIn(12))
            {
                Apply(Store.CleanCommand(Store.Version - _random.Next(2)));
            }

            ModelTests.Disturb(_random, _troubled);
            var rows = _troubled.Scan(_table.Ref).Select(row => _table.Layout.Decode(row.Key.Span, row.Value.Span, row.Version));
            Assert.Equal(
                _model.Rows.Select(row => (row.Key, row.Value.Version, row.Value.N)),
                rows.Select(row => (row.Get<long>("id"), row.Version, row.Get<int>("n"))));
            return outcomes.Select(outcome => outcome.Error);
        }

        public void Finish()
        {
            Assert.Equal(Store.Digest(Store.Version), _troubled.Store.Digest(Store.Version));
            _prepared.Keys.Select(End).ToList().ForEach(end => end.Check(Apply(end.Command)[0]));
            Assert.True(_steady.DropTable("t").Succeeded);
            _steady.CleanAll();
            Assert.Equal([1, 0, 0, 0, 0], _steady.CountKeys());
        }

        public void Dispose()
        {
            _steady.Dispose();
            _troubled.Dispose();
        }

        private Outcome[] Apply(params ReadOnlyMemory<byte>[] commands)
        {
            var outcomes = _steady.Apply(commands);
            Assert.Equal(outcomes, _troubled.Apply(commands));
            return outcomes;
        }

        private (ReadOnlyMemory<byte>, Action<Outcome>) Begin()
        {
            var work = Work.Draw(_random, _model, Math.Max(Math.Max(1, Store.Horizon), Store.Version - _random.Next(8)));
            var name = _random.OneIn(4) ? $"p{_names++}" : null;
            return (work.Encode(_table, CommitId.New(), name), Check);

            void Check(Outcome outcome)
            {
                var effect = _model.Run(work, _model.Mark);
                HashSet<ErrorCode> allowed = effect.Errors.Count > 0 ? effect.Errors
                    : _prepared.Count > 0 ? [ErrorCode.None, ErrorCode.PrepareConflict]
                    : [ErrorCode.None];
                Assert.Contains(outcome.Error, allowed);
                if (!outcome.Succeeded)
                {
                    return;
                }

                Assert.Equal(work.Appends.Length > 0 ? [effect.First] : null, outcome.Receipt?.Numbers);
                if (name is null)
                {
                    Commit(work, effect, outcome.Version);
                }
                else
                {
                    (_prepared[name], _model.Mark) = ((work, _model.Mark), effect.Mark);
                }
            }
        }

        private (ReadOnlyMemory<byte> Command, Action<Outcome> Check) End(string name)
        {
            var kind = _random.OneIn(4) ? CommandKind.RollbackPrepared : CommandKind.CommitPrepared;
            return (NameKey.Prepared.Command(kind, name)(CommitId.New(), Store.Version).Record, Check);

            void Check(Outcome outcome)
            {
                Assert.True(_prepared.Remove(name, out var prepared) && outcome.Succeeded, outcome.Message);
                if (kind == CommandKind.CommitPrepared)
                {
                    var effect = _model.Run(prepared.Work, prepared.Mark);
                    Assert.Empty(effect.Errors);
                    Commit(prepared.Work, effect, outcome.Version);
                }
            }
        }

        private void Commit(Work work, Effect effect, long version)
        {
            _model.Commit(work, effect, version);
            if (work.Appends.Length > 0)
            {
                Assert.True(effect.First > _lastAppended, "Record numbers must follow the order of commits.");
                _lastAppended = effect.Mark;
            }
        }
    }
}
