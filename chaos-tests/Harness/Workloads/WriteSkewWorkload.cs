using ClusterDb.Chaos.Checkers.Ranges;

namespace ClusterDb.Chaos.Workloads;

/// <summary>A member is on call until it has a row, so leaving relies on rows that were read as missing.</summary>
internal sealed class WriteSkewWorkload : IWorkload
{
    private static readonly int[] Members = [0, 1, 2];

    private readonly KeyWindow _rotas = new(width: 1, usesPerKey: 8);

    public IEnumerable<long> Keys => _rotas.Used;

    public Task<Attempt> StepAsync(Worker worker)
    {
        var call = new RotaLeave(_rotas.Next(worker.Random), worker.Random.Next(Members.Length));
        return worker.WriteAsync<Absence>(call, async (tx, table) =>
        {
            var onCall = await OnCallAsync(tx, table, call.Rota);
            if (onCall.Length < 2 || !onCall.Contains(call.Member))
            {
                return new RotaRead(call.Rota, onCall);
            }

            tx.Put(table, new Absence(call.Rota, call.Member));
            return call with { Saw = onCall };
        });
    }

    public Task<Attempt> ReadAsync(Worker worker, long key) =>
        worker.ReadAsync<Absence>(new RotaRead(key), async (tx, table) => new RotaRead(key, await OnCallAsync(tx, table, key)));

    private static async Task<int[]> OnCallAsync(ReadTransaction tx, Table<Absence> table, long rota)
    {
        var absences = await tx.GetManyAsync(table, Members.Select(member => new RowKey(rota, member)));
        return [.. Members.Where(member => absences[member] is null)];
    }

    public sealed record Absence([property: Key] long Rota, [property: Key] int Member);
}
