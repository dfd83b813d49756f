using System.CommandLine;
using ClusterDb.Node.Commands;

namespace ClusterDb.Node.Bench;

internal static class BenchCommand
{
    public static Command Create()
    {
        var cases = new Argument<string[]>("CASE")
        {
            Description = $"{string.Join(", ", BenchCase.Works)}, followed by the number of callers.",
            DefaultValueFactory = _ => [.. BenchCase.Standard.Select(each => each.Name)],
        };
        var duration = TimeOption("--duration", "How long each case is measured.", "5s");
        var warmUp = TimeOption("--warm-up", "How long it runs before that.", "2s");
        const string Description = "Measure a cluster, in two tables that are dropped afterwards.";
        return new ClientCommand("bench", Description) { cases, duration, warmUp }.Runs(async call =>
        {
            var chosen = call.Arguments.GetRequiredValue(cases).Select(name => BenchCase.Parse(name)
                ?? throw new WrongCallException(
                    $"There is no case '{Excerpt.Of(name)}'. Try write256, read1 or transfer64.")).ToList();
            var load = new Load(Callers: 0, Time(call, warmUp), Time(call, duration));
            var store = await DatabaseBenchStore.CreateAsync(await call.ConnectAsync(), $"bench_{Random.Shared.Next():x8}");
            try
            {
                await MeasureAsync(call, new Workloads(store), chosen, load);
            }
            catch (InvalidDataException error)
            {
                throw new CommandException(error.Message);
            }
            finally
            {
                await store.DropAsync();
            }
        });
    }

    private static Option<string> TimeOption(string name, string description, string usual) =>
        new(name) { HelpName = "TIME", Description = description, DefaultValueFactory = _ => usual };

    private static TimeSpan Time(ClientCall call, Option<string> option) =>
        Quantities.Duration.Read(new(option.Name, call.Arguments.GetRequiredValue(option))) is var time
            && time <= TimeSpan.FromDays(1)
            ? time
            : throw new WrongCallException($"{option.Name} must be at most 24h.");

    private static async Task MeasureAsync(ClientCall call, Workloads workloads, List<BenchCase> cases, Load load)
    {
        foreach (var each in cases)
        {
            var result = await (load with { Callers = each.Callers }).RunAsync(await each.PrepareAsync(workloads), call.Token);
            call.Print(
                json =>
                {
                    json.WriteString("name", each.Name);
                    json.WriteNumber("operations", result.Operations);
                    json.WriteNumber("perSecond", Math.Round(result.PerSecond));
                    json.WriteNumber("p50Ms", result.P50Milliseconds);
                    json.WriteNumber("p99Ms", result.P99Milliseconds);
                },
                $"{each.Name,-12} {result.PerSecond,9:N0}/s   "
                    + $"p50 {result.P50Milliseconds,7:N2} ms   p99 {result.P99Milliseconds,7:N2} ms");
            call.Output.Flush();
        }

        await workloads.CheckAsync();
    }
}
