using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using ClusterDb.Chaos.Clusters;
using ClusterDb.Chaos.Runs;
using ClusterDb.Chaos.Schedules;

namespace ClusterDb.Chaos.Commands;

internal static class RandomCommand
{
    private const int Spares = 2, MostNodes = 9, HighestRank = 32;

    public static RootCommand Create()
    {
        var minutes = RunOptions.Amount("--minutes", "How long to go on injecting faults.", usual: 1, most: 24 * 60);
        var nodes = new Option<int?>("--nodes") { Description = "How many founders, each of rank 1. By default, 3." };
        var ranks =
            new Option<int[]>("--ranks") { Description = "The founders' ranks, such as 2,1,1,1.", CustomParser = ParseRanks };
        var membership = new Option<bool>("--membership") { Description = "Also join and remove nodes, and change ranks." };
        var large = new Option<bool>("--large") { Description = "Also make large commits, and kill nodes amid them." };
        var grown = new Option<bool>("--grown") { Description = "Node 0 founds the cluster alone, and the others join." };
        nodes.AcceptOnlyFromAmong("1", "3", "5");
        ranks.Arity = ArgumentArity.ExactlyOne;
        var command = new RootCommand(
            "ClusterDb's chaos suite. It runs a real cluster under random faults, and exits with 0 only if every check passes.")
        {
            minutes, nodes, ranks, membership, large, grown,
        };
        var options = new RunOptions(command);
        command.SetAction(async parsed =>
        {
            var plan =
                parsed.GetValue(ranks) is [_, ..] given ? new ClusterPlan(given) : ClusterPlan.Of(parsed.GetValue(nodes) ?? 3);
            if (parsed.GetValue(nodes) is { } count && count != plan.Ranks.Count)
            {
                await Console.Error.WriteLineAsync($"--nodes is {count}, but --ranks names {plan.Ranks.Count} nodes.");
                return 2;
            }

            plan = parsed.GetValue(large) ? plan.ForLargeCommits() : plan;
            plan = await RandomSchedule.WithBestDisksAsync(
                plan with { Spares = parsed.GetValue(membership) ? Spares : 0, IsGrown = parsed.GetValue(grown) },
                options.Report);
            var title =
                $"Random faults on ranks {string.Join(',', plan.Ranks)}{(plan.Spares > 0 ? ", with membership changes" : "")}";
            var length = TimeSpan.FromMinutes(parsed.GetValue(minutes));
            return await options.RunAsync(parsed, title, plan, async (run, seed) =>
            {
                await run.StartLoadAsync(run.Workloads.AllOfVersion2);
                if (parsed.GetValue(large))
                {
                    run.StartLargeLoad();
                }

                await PlayAsync(run, seed, length, options);
            });
        });
        return command;
    }

    private static async Task PlayAsync(ChaosRun run, int seed, TimeSpan length, RunOptions options)
    {
        var schedule = new RandomSchedule(run, seed)
        {
            Progress = elapsed => Console.WriteLine(
                $"{Readable.Time((long)elapsed.TotalNanoseconds)}  {run.Faults.Counts.Values.Sum()} faults so far; "
                + $"whole and verified again in {Readable.Duration(run.Calm.Recoveries[^1].TotalNanoseconds)}"),
        };
        await schedule.RunAsync(elapsed => elapsed >= length);
        if (schedule.Unplayed.Any())
        {
            options.Report($"No turn came for: {string.Join(", ", schedule.Unplayed)}");
        }
    }

    private static int[] ParseRanks(ArgumentResult result)
    {
        int[] ranks = [.. result.Tokens[0].Value.Split(',')
            .Select(text => int.TryParse(text, CultureInfo.InvariantCulture, out var rank) ? rank : 0)];
        if (ranks.Length > MostNodes || ranks.Any(rank => rank is < 1 or > HighestRank))
        {
            result.AddError($"--ranks takes up to {MostNodes} numbers from 1 to {HighestRank}, separated by commas.");
        }

        return ranks;
    }
}
