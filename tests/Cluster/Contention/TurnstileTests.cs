using ClusterDb.Cluster.Contention;
using ClusterDb.Cluster.Tests.Serving;

namespace ClusterDb.Cluster.Tests.Contention;

/// <summary>The rig's clock stands still, so no turn or wait ends by itself unless a test says so.</summary>
public sealed class TurnstileTests : IAsyncDisposable
{
    private readonly ServingRig _rig = new();

    private Turnstiles Turnstiles => _rig.Service.Turnstiles;

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public void Rivals_for_a_row_get_their_turns_in_order_and_other_rows_do_not_wait()
    {
        Task<bool>[] turns = [Take(1, 7), Take(2, 7), Take(3, 7, 8), Take(4, 9)];
        Assert.Equal([true, false, false, true], turns.Select(turn => turn.IsCompleted));

        Turnstiles.End(1, [7]);
        Assert.Equal([true, true, false, true], turns.Select(turn => turn.IsCompleted));
        Turnstiles.End(2, [7]);
        Assert.True(Turnstiles.IsAnothersTurn(5, [8]));
        Assert.False(Turnstiles.IsAnothersTurn(3, [7, 8]));
    }

    [Fact]
    public void One_that_needs_two_rows_is_passed_only_so_often()
    {
        Assert.True(Take(1, 7).IsCompleted);
        var both = Take(2, 7, 8);
        var passers = Enumerable.Range(10, 100).TakeWhile(ticket => Take(ticket, 8).IsCompleted && Take(ticket).IsCompleted);

        Assert.InRange(passers.Count(), 1, 20);
        Turnstiles.End(1, [7]);
        Assert.True(both.IsCompleted);
    }

    [Fact]
    public async Task A_holder_that_never_ends_blocks_nobody_for_long_and_a_waiter_that_asks_again_keeps_its_place()
    {
        Assert.True(await Take(1, 7));
        var first = Turnstiles.TakeAsync(new(2, [7], WaitMs: 500));
        _rig.Advance(TimeSpan.FromMilliseconds(500));
        var later = Take(3, 7);
        Assert.False(await first);

        first = Turnstiles.TakeAsync(new(2, [7], Turnstiles.LimitMs) { WaitedMs = 500 });
        _rig.Advance(TimeSpan.FromMilliseconds(500));

        Assert.Equal((true, false), (await first, later.IsCompleted));
    }

    [Fact]
    public async Task Readers_join_a_queue_only_while_its_row_is_being_changed()
    {
        Assert.False(await Join(1, 7));
        Assert.True(await Take(1, 7));
        Task<bool>[] readers = [Join(2, 7, 8), Join(3, 7)];
        Assert.False(Turnstiles.IsAnothersTurn(9, [8]));

        Turnstiles.End(1, [7]);
        Assert.True(await readers[0]);
        Turnstiles.End(2, [8]);

        Assert.Equal((true, false), (await readers[1], await Join(4, 7)));
    }

    [Fact]
    public async Task Random_rivals_never_share_a_row_and_all_get_their_turns()
    {
        var seed = Random.Shared.Next();
        var random = new Random(seed);
        Dictionary<long, (uint[] Rows, Task<bool> Turn)> places = [];
        for (var ticket = 1; ticket < 3000 || places.Count > 0; ticket++)
        {
            if (ticket < 3000 && (places.Count == 0 || random.Next(9) < 5))
            {
                uint[] rows = [.. random.GetItems<uint>([1, 2, 3, 4, 5, 6], random.Next(1, 4)).Distinct()];
                places[ticket] = (rows, Take(ticket, rows));
                continue;
            }

            var holders = places.Where(place => place.Value.Turn.IsCompleted).ToList();
            var held = holders.SelectMany(place => place.Value.Rows).ToList();
            Assert.True(held.Count > 0 && held.Distinct().Count() == held.Count, $"Seed {seed}");

            // Now and then a waiter gives up.
            var some = random.Next(5) == 0 ? [.. places] : holders;
            var leaving = some[random.Next(some.Count)].Key;
            places.Remove(leaving);
            Assert.True(await Take(leaving));
        }

        Assert.True(Turnstiles.IsIdle, $"Seed {seed}");
    }

    private Task<bool> Take(long ticket, params uint[] rows) => Turnstiles.TakeAsync(new(ticket, rows, Turnstiles.LimitMs));

    private Task<bool> Join(long ticket, params uint[] rows) => Turnstiles.JoinAsync(new(ticket, [], Turnstiles.LimitMs), rows);
}
