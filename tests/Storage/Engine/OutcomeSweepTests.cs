namespace ClusterDb.Storage.Tests;

public sealed class OutcomeSweepTests
{
    [Fact]
    public void The_floor_is_never_above_an_id_that_came_later() => Seeded.Run(20, random =>
    {
        var (floor, cleaned) = (new OutcomeFloor(), 0L);
        List<(long Version, UInt128 Id)> noted = [];
        for (var version = 1L; noted.Count < 300; version += random.Pick(1, 50, 5000))
        {
            noted.Add((version, (UInt128)(version + random.Pick(0, random.Next(100), random.Next(100_000)))));
            floor.Note(version, noted[^1].Id);
            cleaned = random.OneIn(10) ? random.NextInt64(cleaned, version + 1) : cleaned;
            var lowest = noted.Where(each => each.Version > cleaned).Min(each => (UInt128?)each.Id);

            Assert.True(lowest is null ? floor.After(cleaned) is null : floor.After(cleaned) <= lowest);
        }
    });

    [Fact]
    public void Sweeping_keeps_every_outcome_within_history_whatever_the_senders_clocks_say() => Seeded.Run(1, random =>
    {
        const int PerEntry = 1000, EntriesKept = 10, Entries = 110;
        using var test = new TestStore();
        var empty = new CommitBuilder(DataLimits.Default);
        Queue<(ReadOnlyMemory<byte>[] Commands, Outcome[] Outcomes)> kept = [];
        for (var entry = 0; entry < Entries; entry++)
        {
            var commands = Enumerable.Range(0, PerEntry).Select(number =>
            {
                var seconds = 10_000 + entry + (random.OneIn(500) ? random.Pick(-30, -3, 5000) : 0);
                var id = new UInt128((ulong)seconds * TimeSpan.TicksPerSecond, (ulong)random.NextInt64());
                return empty.Build(new(id), test.Store.Version).Record;
            }).ToArray();
            kept.Enqueue((commands, test.Apply(commands)));
            if (kept.Count > EntriesKept)
            {
                test.Send(Store.CleanCommand(kept.Dequeue().Outcomes[^1].Version));
            }

            if (entry == EntriesKept + 3)
            {
                test.Reopen();
            }

            if (entry > 80)
            {
                Assert.All(kept.Take(2), earlier => Assert.Equal(earlier.Outcomes, test.Apply(earlier.Commands)));
            }
        }

        Assert.InRange(test.CountKeys()[(int)Family.Outcomes], EntriesKept * PerEntry, Entries * PerEntry * 2 / 3);
        test.CleanAll();
        Assert.Equal(0, test.CountKeys()[(int)Family.Outcomes]);
    });
}
