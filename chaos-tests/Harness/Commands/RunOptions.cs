using System.CommandLine;
using ClusterDb.Chaos.Checkers;
using ClusterDb.Chaos.Clusters;
using ClusterDb.Chaos.Runs;

namespace ClusterDb.Chaos.Commands;

/// <summary>What the commands that start a cluster share: the seed, the output folder, and how they report.</summary>
internal sealed class RunOptions
{
    private readonly Option<int?> _seed = new("--seed") { Description = "Fixes the random choices. By default, a new one." };
    private readonly Option<DirectoryInfo> _out = new("--out")
    {
        Description =
            "A new or empty folder for the history, the timeline and the nodes' logs. By default, under artifacts/chaos.",
    };

    private readonly Option<bool> _tls = new("--tls") { Description = "Use TLS between the nodes, and with every client." };

    private readonly List<string> _summary = [];

    public RunOptions(Command command, bool offersTls = true)
    {
        _out.Validators.Add(result =>
        {
            if (result.GetValueOrDefault<DirectoryInfo>() is { Exists: true } folder && folder.EnumerateFileSystemInfos().Any())
            {
                result.AddError($"{folder} is not empty.");
            }
        });
        command.Add(_seed);
        command.Add(_out);
        if (offersTls)
        {
            command.Add(_tls);
        }
    }

    /// <summary>An option that takes a number above 0, up to a limit.</summary>
    public static Option<double> Amount(string name, string description, double usual, double most)
    {
        var option = new Option<double>(name) { Description = description, DefaultValueFactory = _ => usual };
        option.CustomParser = result =>
        {
            if (!double.TryParse(result.Tokens[0].Value, System.Globalization.CultureInfo.InvariantCulture, out var value)
                || !(value > 0 && value <= most))
            {
                result.AddError($"{name} takes a number above 0, up to {most}.");
            }

            return value;
        };
        return option;
    }

    /// <summary>Prints a line, and keeps it for the run's summary file.</summary>
    public void Report(string line)
    {
        _summary.Add(line);
        Console.WriteLine(line);
    }

    public (int Seed, string Folder) Read(ParseResult parsed)
    {
        var seed = parsed.GetValue(_seed) ?? Random.Shared.Next(1_000_000);
        var folder = parsed.GetValue(_out)?.FullName
            ?? Path.Combine("artifacts", "chaos", $"{DateTime.UtcNow:yyyyMMdd-HHmmss}-seed-{seed}");
        return (seed, folder);
    }

    /// <summary>Starts the cluster, plays the scenario, makes the closing check, and returns the exit code.</summary>
    public async Task<int> RunAsync(ParseResult parsed, string title, ClusterPlan plan, Func<ChaosRun, int, Task> scenario)
    {
        var (seed, folder) = Read(parsed);
        (title, plan) = parsed.GetValue(_tls) ? ($"{title}, over TLS", plan.WithTls()) : (title, plan);
        await using var run = new ChaosRun(title, seed, plan, folder);
        Report($"{title}, seed {seed}. Saving to {run.Folder}");
        try
        {
            await run.StartAsync();
            await scenario(run, seed);
        }
        catch (Exception error) when (error is TimeoutException or InvalidOperationException or IOException or ClusterDbException)
        {
            run.History.Violation($"The run could not go on: {error}");
        }

        var verdict = await run.FinishAsync();
        Report($"{RunTotals.Of(run)}\n{verdict}\nTimeline: {run.TimelinePath}");
        await File.WriteAllLinesAsync(Path.Combine(run.Folder, "summary.txt"), _summary);
        return verdict.Judgement == Judgement.Passed ? 0 : 1;
    }
}
