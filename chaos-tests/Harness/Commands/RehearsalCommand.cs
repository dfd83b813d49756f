using System.CommandLine;
using ClusterDb.Chaos.Charts;
using ClusterDb.Chaos.Checkers;
using ClusterDb.Chaos.Rehearsals;

namespace ClusterDb.Chaos.Commands;

internal static class RehearsalCommand
{
    private const int MostPods = 5;

    public static Command Create()
    {
        var isLong = new Option<bool>("--long") { Description = "Start from one replica, and add the slower steps." };
        var checkout = new Option<DirectoryInfo>("--checkout")
        {
            Description = "Where helm/clusterdb and artifacts/tools are.",
            DefaultValueFactory = _ => new DirectoryInfo("."),
        };
        var program = new Option<DirectoryInfo>("--program")
        {
            Description = "The folder with the clusterdb to run, such as a published one. By default, this build's.",
        };
        var command = new Command("rehearsal", "Run the rendered Helm chart in namespaces, through faults and changes of size.")
        {
            isLong, checkout, program.AcceptExistingOnly(),
        };
        var options = new RunOptions(command, offersTls: false);
        command.SetAction(async parsed =>
        {
            var helm = new Helm(parsed.GetValue(checkout)!.FullName);
            if (Sandbox.IsInside)
            {
                var folder = parsed.GetValue(program)?.FullName ?? AppContext.BaseDirectory;
                return await RunAsync(helm, folder, parsed.GetValue(isLong), options, parsed);
            }

            if ((helm.Obstacle ?? await Sandbox.Support.SkipReasonAsync(required: false)) is { } obstacle)
            {
                await Console.Error.WriteLineAsync(obstacle);
                return 1;
            }

            return await Sandbox.RunAgainInsideAsync();
        });
        return command;
    }

    private static async Task<int> RunAsync(Helm helm, string program, bool isLong, RunOptions options, ParseResult parsed)
    {
        var (seed, folder) = options.Read(parsed);
        var historyPath = Path.Combine(Directory.CreateDirectory(folder).FullName, "history.jsonl");
        options.Report($"A rehearsal of the Helm chart, seed {seed}. Saving to {folder}");
        using (var history = new HistoryRecorder(historyPath, "A rehearsal of the Helm chart", seed, MostPods))
        using (var api = new ApiServer())
        {
            var kubernetes = new Kubernetes(api, new ContainerRuntime(api, program, folder), history);
            await using var story = new Story(new Release(helm, api, kubernetes), kubernetes, history, seed, options.Report);
            try
            {
                await story.PlayAsync(isLong);
            }
            catch (Exception error)
                when (error is TimeoutException or InvalidOperationException or IOException or ClusterDbException)
            {
                history.Violation($"The rehearsal could not go on: {error}");
            }
        }

        // The pods end with the sandbox.
        var verdict = RunReport.Write(historyPath, Path.Combine(folder, "timeline.html"));
        options.Report($"{verdict}");
        return verdict.Judgement == Judgement.Passed ? 0 : 1;
    }
}
