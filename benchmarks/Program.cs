using System.CommandLine;
using System.ComponentModel;
using System.Runtime.InteropServices;
using ClusterDb.Benchmarks.Commands;
using ClusterDb.Benchmarks.Contenders;
using ClusterDb.Benchmarks.Everyday;
using ClusterDb.Benchmarks.Queries;

var json = new Option<bool>("--json") { Description = "Print JSON lines. The last maps each case to its median ratio." };
var only = new Option<string>("--only")
{
    Description = "The cases to run, or pg for all beside PostgreSQL.",
    DefaultValueFactory = _ => string.Join(',', Comparison.AllNames),
};
var alone = new Option<bool>("--no-peers") { Description = "Measure ClusterDb alone." };
var chart = new Option<string>("--chart") { Description = "Draw the ratios in this SVG file." };
var rounds = Count("--rounds", "How often each system is started and measured.", 3);
var seconds = Count("--seconds", "How long each case is measured.", 5);
var warmUp = Count("--warm-up", "Seconds of each case before that.", 3);
var millions = Count("--millions", "Millions of rows.", 10);
var elements = Count("--elements", "How long the sequence grows.", 10_000_000);
var minutes = Count("--minutes", "How long. Cleaning starts after ten.", 12);
var rows = Count("--rows", "How many rows the table has.", 1_000_000, QuerySpeed.MinRows);
var runs = Count("--runs", "How often each query is timed after its warm-up.", 21);
var onlyQueries = new Option<string>("--only")
{
    Description = "The cases to run, by name or by the first words of names, as in count,group-day,updating-sum.",
};
var onlyFeatures = new Option<string>("--only") { Description = "The features to run, by their first letters, as in put,scan." };
var secure = new Option<bool>("--secure") { Description = "With TLS and access control." };
var onlyCosts = new Argument<string[]>("cases") { DefaultValueFactory = _ => [.. Costs.Cases.Keys] }
    .AcceptOnlyFromAmong([.. Costs.Cases.Keys]);
var coordination = new Argument<string[]>("cases") { DefaultValueFactory = _ => CoordinationSpeed.Cases }
    .AcceptOnlyFromAmong(CoordinationSpeed.Cases);
onlyQueries.Validators.Add(result => result.GetValueOrDefault<string>().Split(',')
    .Where(name => !QueryCase.All(QuerySpeed.MinRows).Exists(each => each.IsNamedBy(name))).ToList()
    .ForEach(name => result.AddError($"There is no case '{name}'.")));
only.Validators.Add(result => result.GetValueOrDefault<string>().Split(',')
    .Where(name => name != "pg" && !Comparison.AllNames.Contains(name) && BenchCase.Parse(name) is null).ToList()
    .ForEach(name => result.AddError($"There is no case '{name}'.")));

var root = new RootCommand("Measures ClusterDb, beside PostgreSQL, etcd and WiredTiger or by itself.")
{
    Runs(new("compare", "Beside all three.") { json, only, alone, chart, rows, rounds, seconds, warmUp }, async parsed =>
    {
        var comparison = new Comparison(
            [.. parsed.GetRequiredValue(only).Split(',').SelectMany(name => name == "pg" ? EverydayWork.Names : [name])],
            parsed.GetValue(rows),
            TimeSpan.FromSeconds(parsed.GetValue(warmUp)),
            TimeSpan.FromSeconds(parsed.GetValue(seconds)),
            withPeers: !parsed.GetValue(alone));
        await comparison.RunAsync(parsed.GetValue(rounds));
        comparison.Print(parsed.GetValue(json));
        if (parsed.GetValue(chart) is { } path)
        {
            Chart.Save(comparison.Ratios(), path);
        }
    }),
    Runs(new("soak", "Write rate, memory, log and elections as time passes and the data grows.") { minutes, millions }, parsed =>
        Endurance.SoakAsync(parsed.GetValue(minutes), parsed.GetValue(millions) * 1_000_000L)),
    Runs(new("overload", "Ten and a hundred times the callers that fill the cluster."), _ => Endurance.OverloadAsync()),
    Runs(new("hot-row", "64 callers whose transactions all change one row."), _ => Endurance.HotRowAsync()),
    Runs(new("sizes", "Five nodes beside three."), _ => Endurance.SizesAsync()),
    Runs(new("sequence", "Appends to a sequence, and its sum on the node and over the network.") { elements }, parsed =>
        SequenceSpeed.RunAsync(parsed.GetValue(elements))),
    Runs(new("orders", "A nested class, beside jsonb in replicated PostgreSQL.") { rounds, seconds, warmUp }, parsed =>
        new OrderSpeed(TimeSpan.FromSeconds(parsed.GetValue(warmUp)), TimeSpan.FromSeconds(parsed.GetValue(seconds)))
            .RunAsync(parsed.GetValue(rounds))),
    Runs(
        new("coordination", "Locks beside etcd, queues beside PostgreSQL.") { coordination, rounds, seconds, warmUp, alone },
        parsed => new CoordinationSpeed(
            parsed.GetRequiredValue(coordination),
            TimeSpan.FromSeconds(parsed.GetValue(warmUp)),
            TimeSpan.FromSeconds(parsed.GetValue(seconds)))
            .RunAsync(parsed.GetValue(rounds), withPeers: !parsed.GetValue(alone))),
    Runs(new("queries", "Scans, groups and joins, beside PostgreSQL.") { rows, runs, warmUp, onlyQueries, alone }, parsed =>
        new QuerySpeed(parsed.GetValue(rows), parsed.GetValue(runs), TimeSpan.FromSeconds(parsed.GetValue(warmUp))).RunAsync(
            QueryCase.All(parsed.GetValue(rows)).FindAll(
                each => parsed.GetValue(onlyQueries)?.Split(',').Any(each.IsNamedBy) ?? true),
            withPeer: !parsed.GetValue(alone))),
    Runs(new("sweep", "Each feature through each interface, on a small and a large input.") { onlyFeatures, secure }, parsed =>
        FeatureSweep.RunAsync(parsed.GetValue(onlyFeatures)?.Split(','), parsed.GetValue(secure))),
    Runs(new("costs", "Work that must not slow down with what lies beside it.") { onlyCosts }, async parsed =>
    {
        foreach (var name in parsed.GetRequiredValue(onlyCosts))
        {
            await Costs.Cases[name]();
        }
    }),
    ImportSpeed.Create(),
};

using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, _ => Servers.DisposeAll());
using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, _ => Servers.DisposeAll());
try
{
    return await root.Parse(args).InvokeAsync(new() { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
}
catch (Win32Exception error)
{
    Console.Error.WriteLine($"{error.Message}\nOn Debian, the peers need: apt-get install etcd-server libwiredtiger-dev gcc");
    return 1;
}
catch (Exception error)
{
    Console.Error.WriteLine($"{error}\n{Servers.LastLinesOfAll}");
    return 1;
}
finally
{
    Servers.DisposeAll();
}

static Command Runs(Command command, Func<ParseResult, Task> run)
{
    command.SetAction((parsed, _) => run(parsed));
    return command;
}

static Option<int> Count(string name, string description, int usual, int least = 1)
{
    var option = new Option<int>(name) { Description = description, DefaultValueFactory = _ => usual };
    option.Validators.Add(result =>
    {
        if (result.Tokens is [var given] && int.TryParse(given.Value, out var count) && count < least)
        {
            result.AddError($"{name} must be at least {least}.");
        }
    });
    return option;
}
