namespace ClusterDb.Storage.Tests;

/// <summary>
/// A plain model of one table (id serial, n int8 with a unique index) under every kind of write. It knows nothing of
/// holds: it runs a prepared transaction at its commit, where the store has promised that nothing can go wrong.
/// </summary>
internal sealed class ReferenceLedger
{
    private readonly List<(long Version, long Id)> _changes = [];
    private readonly Dictionary<long, long> _reserved = [];

    public static TableSchema Schema { get; } = new([Column.Parse("id:serial"), Column.Parse("n:int8")], "id");

    public SortedDictionary<long, (long Version, int N)> Rows { get; } = [];

    public long Mark { get; set; }

    /// <summary>Every reason to refuse the transaction now, and otherwise the rows that it would write.</summary>
    public Effect Run(Work work, long mark)
    {
        Effect effect = new([], []);
        var (errors, writes) = effect;
        foreach (var id in Rows.Keys.Where(id => work.Truncates is var (from, to) && id >= from && id < to))
        {
            writes[id] = null;
        }

        foreach (var (kind, id, n) in work.Writes)
        {
            var before = writes.TryGetValue(id, out var own) ? own : Rows.TryGetValue(id, out var row) ? row.N : null;
            writes[id] = kind switch { OperationKind.Put => n, OperationKind.Edit => before + n, _ => null };
            mark = kind == OperationKind.Put ? Math.Max(mark, id) : mark;
            Note(kind == OperationKind.Edit && before is null, ErrorCode.NotFound);
            Note(writes[id] is < sbyte.MinValue or > sbyte.MaxValue, ErrorCode.Overflow);
        }

        effect.First = mark + 1;
        Array.ForEach(work.Appends, n => writes[++mark] = n);
        effect.Mark = mark;
        int[] after =
            [.. Rows.Where(row => !writes.ContainsKey(row.Key)).Select(row => row.Value.N), .. writes.Values.OfType<int>()];
        Note(after.Distinct().Count() < after.Length, ErrorCode.DuplicateKey);
        Note(work.Requires is var (key, version) && Rows.GetValueOrDefault(key).Version != version, ErrorCode.ConditionFailed);
        Note(work.Reads is not null && writes.Keys.Concat(work.Reserves)
            .Any(id => _reserved.GetValueOrDefault(id) > work.Base), ErrorCode.Conflict);
        if (work.Reads is var (low, high)
            && _changes.Exists(change => change.Version > work.Base && change.Id >= low && change.Id < high))
        {
            errors.Clear();
            errors.Add(ErrorCode.Conflict);
        }

        return effect;

        void Note(bool applies, ErrorCode error) => errors.UnionWith(applies ? [error] : []);
    }

    public void Commit(Work work, Effect effect, long version)
    {
        foreach (var (id, n) in effect.Writes)
        {
            if (Rows.Remove(id) || n is not null)
            {
                _changes.Add((version, id));
            }

            if (n is not null)
            {
                Rows[id] = (version, n.Value);
            }
        }

        Array.ForEach(work.Reserves, id => _reserved[id] = version);
        Mark = Math.Max(Mark, effect.Mark);
    }

    internal sealed record Effect(HashSet<ErrorCode> Errors, Dictionary<long, int?> Writes)
    {
        public long First { get; set; }

        public long Mark { get; set; }
    }

    internal sealed record Work(
        long Base,
        (long From, long To)? Reads,
        (long Id, long Version)? Requires,
        (long From, long To)? Truncates,
        (OperationKind Kind, long Id, int N)[] Writes,
        int[] Appends,
        long[] Reserves)
    {
        public static Work Draw(Random random, ReferenceLedger model, long baseVersion)
        {
            var required = Id();
            return new(
                baseVersion,
                random.OneIn(2) ? Range() : null,
                random.OneIn(6) ? (required, random.OneIn(4) ? 0 : model.Rows.GetValueOrDefault(required).Version) : null,
                random.OneIn(8) ? Range() : null,
                Many(2, () => (random.Pick(
                    OperationKind.Put, OperationKind.Put, OperationKind.Delete, OperationKind.Edit), Id(), N())),
                Many(random.Pick(0, 0, 2), N),
                Many(random.Pick(0, 0, 1), Id));

            long Id() => model.Mark + 2 - random.Next(14);

            int N() => random.Next(-25, 25) * 5;

            (long, long) Range()
            {
                var from = random.OneIn(4) ? long.MinValue : Id();
                return (from, Math.Max(from, model.Mark - 12) + random.Pick(1, 1, 5, 1000));
            }

            T[] Many<T>(int most, Func<T> make) => [.. Enumerable.Range(0, random.Next(most + 1)).Select(_ => make())];
        }

        public ReadOnlyMemory<byte> Encode(TableDescription table, CommitId id, string? prepareAs)
        {
            var (tx, target) = (new CommitBuilder(DataLimits.Default), table.Ref);
            if (prepareAs is not null)
            {
                tx.Prepare(NameKey.Prepared.Encode(prepareAs));
            }

            Array.ForEach(Appends, n => tx.AppendRow(target, Value(n)));
            Array.ForEach(Reserves, key => tx.Reserve(target, Key(key)));
            foreach (var (kind, key, n) in Writes)
            {
                Action write = kind switch
                {
                    OperationKind.Put => () => tx.Put(target, Key(key), Value(n)),
                    OperationKind.Edit => () => tx.Edit(target, Key(key), RowEdit.Increment(table, "n", n)),
                    _ => () => tx.Delete(target, Key(key)),
                };
                write();
            }

            if (Reads is var (low, high))
            {
                Action read = high == low + 1 ? () =>
                    tx.ReadKey(target, Key(low)) : () => tx.ReadRange(target, new(Key(low), Key(high)));
                read();
            }

            if (Requires is var (required, version))
            {
                tx.RequireVersion(target, Key(required), version);
            }

            if (Truncates is var (from, to))
            {
                tx.Truncate(target, new(Key(from), Key(to)));
            }

            return tx.Build(id, Base).Record;

            static byte[] Key(long number) => RecordNumbers.KeyOf(number);

            byte[] Value(int n)
            {
                var value = new ByteWriter();
                table.Layout.Encode(new Row { ["id"] = 0, ["n"] = n }, new ByteWriter(), value);
                return value.ToArray();
            }
        }
    }
}
