using ClusterDb.Chaos.Checkers.Indexes;

namespace ClusterDb.Chaos.Workloads;

/// <summary>Few players fight over fewer names and places in teams, and audits compare the indexes with the table.</summary>
internal sealed class IndexWorkload : IWorkload
{
    private const int Players = 10, Names = 6, Teams = 2;

    private static readonly ScanOptions ByName = new() { Index = nameof(Player.Name) };
    private static readonly ScanOptions ByTeam = new() { Index = nameof(Player.Team) };

    private volatile bool _isUsed;

    public IEnumerable<long> Keys => _isUsed ? [0] : [];

    public Task<Attempt> StepAsync(Worker worker)
    {
        _isUsed = true;
        var fresh = new Player(worker.Random.Next(Players), worker.Random.Next(Names), Team: null, worker.Random.Next());
        return worker.Random.Next(8) switch
        {
            0 => GrabAsync(worker, fresh),
            1 => WriteAsync(worker, "claim", fresh, ClaimAsync),
            2 => WriteAsync(worker, "swap", fresh, SwapAsync),
            3 or 4 => WriteAsync(worker, "join", fresh, JoinAsync),
            5 => WriteAsync(worker, "leave", fresh, LeaveAsync),
            _ => ReadAsync(worker, 0),
        };
    }

    public Task<Attempt> ReadAsync(Worker worker, long key) => worker.ReadAsync<Player>(new IndexAudit(), async (tx, table) =>
        new IndexAudit(
            await tx.ScanAsync(table).ToArrayAsync(),
            await tx.ScanAsync(table, ByName).ToArrayAsync(),
            await tx.ScanAsync(table, ByTeam with { Descending = true }).Reverse().ToArrayAsync()));

    /// <summary>Takes a name without looking, so that only the constraint stands in the way.</summary>
    private static Task<Attempt> GrabAsync(Worker worker, Player player) =>
        worker.RecordAsync(new IndexWrite("grab", player.Id), async () =>
        {
            var table = await worker.Session.TableAsync<Player>();
            try
            {
                await table.PutAsync(player);
                return new IndexWrite("grab", player.Id);
            }
            catch (ClusterDbException error) when (error.Code == ErrorCode.DuplicateKey)
            {
                return new IndexWrite("grab refused", player.Id);
            }
        });

    // These never break the constraint, so a refusal is an error that no fault excuses: a name that stayed taken, say.
    private static Task<Attempt> WriteAsync(
        Worker worker, string action, Player player, Func<WriteTransaction, Table<Player>, Player, Task> work)
    {
        var call = new IndexWrite(action, player.Id);
        return worker.WriteAsync<Player>(call, async (tx, table) =>
        {
            await work(tx, table, player);
            return call;
        });
    }

    private static async Task ClaimAsync(WriteTransaction tx, Table<Player> table, Player player)
    {
        if (!await tx.ScanAsync(table, ByName with { Prefix = player.Name!.Value }).AnyAsync())
        {
            tx.Put(table, player);
        }
    }

    private static async Task SwapAsync(WriteTransaction tx, Table<Player> table, Player player)
    {
        var holder = await tx.ScanAsync(table, ByName with { Prefix = player.Name!.Value }).FirstOrDefaultAsync();
        if (holder is not null && await tx.GetAsync(table, player.Id) is { } other)
        {
            tx.Put(table, other with { Name = holder.Name, Stamp = player.Stamp });
            tx.Put(table, holder with { Name = other.Name, Stamp = player.Stamp });
        }
    }

    private static async Task JoinAsync(WriteTransaction tx, Table<Player> table, Player player)
    {
        var team = player.Stamp % Teams;
        if (await tx.ScanAsync(table, ByTeam with { Prefix = team }).CountAsync() < Player.MaxPerTeam)
        {
            tx.Put(table, player with { Name = null, Team = team });
        }
    }

    private static Task LeaveAsync(WriteTransaction tx, Table<Player> table, Player player)
    {
        tx.Delete(table, player.Id);
        return Task.CompletedTask;
    }
}
