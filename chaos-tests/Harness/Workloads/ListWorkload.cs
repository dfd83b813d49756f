using System.Runtime.InteropServices;
using ClusterDb.Chaos.Checkers.Lists;

namespace ClusterDb.Chaos.Workloads;

/// <summary>Transactions of up to four reads and appends. A list is one row, so an append reads it too.</summary>
internal sealed class ListWorkload : IWorkload
{
    private readonly KeyWindow _keys = new(width: 6, usesPerKey: 60);

    public IEnumerable<long> Keys => _keys.Used;

    public Task<Attempt> StepAsync(Worker worker) => RunAsync(worker,
    [
        .. Enumerable.Range(0, worker.Random.Next(1, 5))
            .Select(_ => new ListStep(_keys.Next(worker.Random), worker.Random.Next(2) == 0 ? _keys.Unique() : null)),
    ]);

    public Task<Attempt> ReadAsync(Worker worker, long key) => RunAsync(worker, [new ListStep(key)]);

    private static Task<Attempt> RunAsync(Worker worker, ListStep[] steps) => steps.Any(step => step.Append is not null)
        ? worker.WriteAsync<NumberList>(new ListTransaction(steps), (tx, table) => PerformAsync(tx, table, steps))
        : worker.ReadAsync<NumberList>(new ListTransaction(steps), (tx, table) => PerformAsync(tx, table, steps));

    private static async Task<Call> PerformAsync(ReadTransaction tx, Table<NumberList> table, ListStep[] steps)
    {
        List<ListStep> done = [];
        foreach (var step in steps)
        {
            var items = (await tx.GetAsync(table, step.Key))?.Items ?? [];
            if (step.Append is { } value)
            {
                ((WriteTransaction)tx).Put(table, new NumberList(step.Key, [.. items, .. BitConverter.GetBytes(value)]));
            }

            done.Add(step.Append is null ? step with { Read = MemoryMarshal.Cast<byte, long>(items).ToArray() } : step);
        }

        return new ListTransaction([.. done]);
    }

    public sealed record NumberList([property: Key] long Key, byte[] Items);
}
