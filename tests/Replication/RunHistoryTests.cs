namespace ClusterDb.Replication.Tests;

public sealed class RunHistoryTests
{
    private static readonly RunHistory Copy = RunHistory.Begin(Guid.NewGuid(), new(1, 0)) with { Reached = new(2, 10) };

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void A_folder_that_only_goes_forward_continues_all_that_was_ever_seen_of_it(int seed)
    {
        var random = new Random(seed);
        List<RunHistory> seen = [Copy];
        for (var step = 0; step < 300; step++)
        {
            var (last, at) = (seen[^1], seen[^1].Reached);
            var now = random.Next(20) switch
            {
                0 => RunHistory.Begin(last.Incarnation, at),
                < 10 => last.WithNextRun(at),
                < 13 => last with { Reached = new(at.Term + 1, 0) },
                _ => last with { Reached = at with { Index = at.Index + 1 } },
            };
            Assert.All(seen, earlier => Assert.True(now.Continues(earlier) && !earlier.ForksFrom(now), $"Step {step}"));
            seen.Add(now);
        }
    }

    [Fact]
    public void A_copy_is_told_by_a_run_or_a_position_that_it_lacks()
    {
        var reopened = Copy.WithNextRun(Copy.Reached);
        var muchLater = Enumerable.Range(0, 20).Aggregate(reopened, (history, _) => history.WithNextRun(Copy.Reached));
        RunHistory[] further = [Copy with { Reached = new(2, 11) }, Copy with { Reached = new(3, 0) }];

        Assert.All([.. further, Copy.WithNextRun(Copy.Reached), muchLater], seen => Assert.False(reopened.Continues(seen)));
        Assert.All(further, seen => Assert.True(reopened.ForksFrom(seen) && muchLater.ForksFrom(seen)));
        Assert.All(further, seen => Assert.False(RunHistory.Begin(Copy.Incarnation, Copy.Reached).Continues(seen)));
    }

    [Fact]
    public async Task A_position_does_not_fall_when_a_new_leader_cuts_the_log()
    {
        using var test = new TestLog();
        test.Vote.Save(3, Guid.Empty);
        await test.AppendAsync(1, 3, "a", "b");
        var before = test.Log.Position;

        test.Vote.Save(4, Guid.Empty);
        await test.AppendAsync(1, 2, "older");

        Assert.Equal((new(3, 2), new(4, 0)), (before, test.Log.Position));
    }
}
