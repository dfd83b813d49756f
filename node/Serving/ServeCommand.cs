using System.CommandLine;
using ClusterDb.Http.Server;
using ClusterDb.Node.Commands;
using ClusterDb.Node.Configuration;
using ClusterDb.Node.Monitoring;
using ClusterDb.Transport.Sockets;

namespace ClusterDb.Node.Serving;

internal static class ServeCommand
{
    /// <summary>How <c>local</c> ties its nodes to its own life: the pipe closes however that ends.</summary>
    public const string StopWithInputFlag = "--stop-with-input";

    /// <summary>Prints one line on standard output once the node is ready.</summary>
    public const string SayReadyFlag = "--say-ready";

    public static Command Create(Func<NodeOptions, NodeOptions>? adjust = null)
    {
        var config = new TextOption(
            "--config",
            "FILE",
            "A JSON file with any of the options below. Variables such as CLUSTERDB_LOG_SIZE win over it, and flags "
            + "over both. A SIZE takes k, m or g; a TIME takes ms, s, m or h.");
        var stopWithInput = new Option<bool>(StopWithInputFlag) { Hidden = true };
        var sayReady = new Option<bool>(SayReadyFlag) { Hidden = true };
        var flags = SettingTable.All.ToDictionary(setting => setting.Name, FlagFor);
        var command = new Command("serve", "Run one node. With only --data, it is a cluster by itself.")
        {
            config,
            stopWithInput,
            sayReady,
        };
        flags.Values.ToList().ForEach(command.Add);
        command.SetAction(async (parsed, token) =>
        {
            SocketThreads.RunReadLoops();
            var variables = SettingSources.Variables();
            var settings = SettingSources.Read(
                parsed.GetValue(config), variables, setting => parsed.GetValue(flags[setting.Name]));
            var plan = settings.Resolve();
            plan = plan with { Options = adjust?.Invoke(plan.Options) ?? plan.Options };
            var signals = OtlpRequest.Read(Environment.GetEnvironmentVariable);
            using var log = new LineLog(Console.OpenStandardError(), settings.LogLevel, settings.LogFormat, plan.Cluster.NodeId);
            using var otlp = signals is { Traces: false, Metrics: false } ? null : OtlpExport.Start(signals, plan.Cluster);
            foreach (var (variable, meant) in SettingSources.Misspelt(variables.Keys))
            {
                log.MisspeltVariable(variable, meant);
            }

            var stop = Task.Delay(Timeout.Infinite, token);
            stop = parsed.GetValue(stopWithInput) ? Task.WhenAny(stop, EndOfInputAsync()) : stop;
            return await ServeAsync(plan, log, parsed.GetValue(sayReady), stop);
        });
        return command;
    }

    private static Option<string> FlagFor(Setting setting) => new(setting.Flag)
    {
        HelpName = setting.Placeholder,
        Hidden = setting.Help is null,
        Arity = setting.IsSwitch ? ArgumentArity.ZeroOrOne : ArgumentArity.ExactlyOne,
        CustomParser = result => result.Tokens is [var given] ? given.Value : "true",
        Description = setting.Show(new ServeSettings()) is { Length: > 0 } value
            ? $"{setting.Help} [default: {value}]"
            : setting.Help,
    };

    private static Task EndOfInputAsync() => Task.Factory.StartNew(
        () => Console.OpenStandardInput().CopyTo(Stream.Null),
        CancellationToken.None,
        TaskCreationOptions.LongRunning,
        TaskScheduler.Default);

    private static async Task<int> ServeAsync(ServePlan plan, LineLog log, bool sayReady, Task stop)
    {
        var options = plan.Options with { LoggerFactory = log };
        var httpEndPoints = plan.Http is null ? [] : await HttpServer.ResolveAsync(plan.Http, plan.Cluster, options);
        using var trimmer = new HeapTrimmer(plan.Options.MemoryBudgetBytes);
        await using var node = await ClusterNode.StartAsync(plan.Data, plan.Cluster, options);

        // Disposed first, so that requests in hand still have a node to finish on.
        await using var http = plan.Http is null
            ? null
            : await HttpServer.StartAsync(plan.Http, httpEndPoints, plan.HttpHosts, node, log);
        log.Serving(plan.Cluster.NodeId, plan.Listen, plan.Http is null ? "off" : $"on {plan.Http}", plan.Data);
        if (sayReady && (await Task.WhenAny(node.WaitUntilReadyAsync(), stop)).IsCompletedSuccessfully && !stop.IsCompleted)
        {
            Console.WriteLine("ready");
        }

        await Task.WhenAny(stop, node.Completion);

        // The node has logged why it failed, at a level that is never hidden.
        if (node.Completion.IsFaulted)
        {
            return ExitCode.Failure;
        }

        log.Stopping(plan.Cluster.NodeId);
        return ExitCode.Success;
    }
}
