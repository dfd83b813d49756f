using System.CommandLine;
using System.Diagnostics;
using ClusterDb.Cluster.Admin;
using ClusterDb.Node.Commands;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Admin;

/// <summary>Makes the membership follow a number of replicas downwards. Upwards, new nodes join by themselves.</summary>
internal sealed class TrimCommand(ClientCall call, int size, bool ifRunning)
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(250);

    private readonly List<int> _removed = [];

    public static Command Create()
    {
        var size = new Argument<int>("N") { Description = "The size: nodes 0 to N-1 stay." };
        var wait = new TextOption("--wait", "TIME", "How long to wait until it is safe.") { DefaultValueFactory = _ => "1m" };
        var ifRunning = new SwitchOption(
            "--if-running", "Succeed without a ready node too, if each is down or knows of no member to remove.");
        var command = new ClientCommand("trim", "Remove every member from id N up, if the rest are a quorum by themselves.")
        {
            size, wait, ifRunning,
        };
        return command.Runs(call =>
        {
            var given = call.Arguments;
            return given.GetValue(size) >= 1
                ? new TrimCommand(call, given.GetValue(size), given.GetValue(ifRunning))
                    .RunAsync(Quantities.Duration.Read(new(wait.Name, given.GetValue(wait)!)))
                : throw new WrongCallException("N must be 1 or more.");
        });
    }

    private static bool IsDown(ClusterDbException error) =>
        error.InnerException is TransportException { Failure: TransportFailure.Unreachable };

    private async Task RunAsync(TimeSpan wait)
    {
        var (watch, reported) = (Stopwatch.StartNew(), "");
        while (await TryAsync() is { } obstacle)
        {
            if (watch.Elapsed >= wait)
            {
                throw new CommandException($"{obstacle} {TrimPlan.DescribeRemoved(_removed)}");
            }

            if (obstacle != reported)
            {
                Output.Note($"Waiting. {reported = obstacle}");
            }

            await Task.Delay(Pause, call.Token);
        }

        call.Print(
            json =>
            {
                json.WriteStartArray("removed");
                _removed.ForEach(json.WriteNumberValue);
                json.WriteEndArray();
            },
            TrimPlan.DescribeRemoved(_removed));
    }

    /// <summary>Returns what is in the way, or null once it is done.</summary>
    private async Task<string?> TryAsync()
    {
        var (views, errors) = await SurveyAsync();
        var plan = TrimPlan.From(views, size);
        if (ifRunning && plan is not ({ IsReady: true } or { Surplus.Count: > 0 }))
        {
            // A node that is slow or turns us away may be running, and may well have members to remove.
            return errors.Find(error => !IsDown(error))?.Message;
        }

        if (plan is null)
        {
            return (errors.Find(error => !IsDown(error)) ?? errors[0]).Message;
        }

        try
        {
            foreach (var nodeId in plan.Obstacle is null ? plan.Surplus : [])
            {
                await (await call.ConnectAsync()).RemoveMemberAsync(nodeId, call.Token);
                _removed.Add(nodeId);
            }

            return plan.Obstacle;
        }
        catch (ClusterDbException error)
            when (error.Kind != ErrorKind.Permanent || error.Code is ErrorCode.MemberNotFound or ErrorCode.Refused)
        {
            // The cluster has changed since the survey.
            return error.Message;
        }
    }

    /// <summary>Asks every named node for its view, until one is ready. The others may be empty, cut off or removed.</summary>
    private async Task<(List<ClusterStatus> Views, List<ClusterDbException> Errors)> SurveyAsync()
    {
        var (views, errors) = (new List<ClusterStatus>(), new List<ClusterDbException>());
        using var enough = CancellationTokenSource.CreateLinkedTokenSource(call.Token);
        await foreach (var asking in Task.WhenEach(call.Server.Addresses.Select(address => AskAsync(address, enough.Token))))
        {
            try
            {
                views.Add(await asking);
                await (views[^1].Ready ? enough.CancelAsync() : Task.CompletedTask);
            }
            catch (ClusterDbException error)
            {
                errors.Add(error);
            }
            catch (OperationCanceledException) when (!call.Token.IsCancellationRequested)
            {
                // A ready node has answered.
            }
        }

        return (views, errors);
    }

    private async Task<ClusterStatus> AskAsync(string address, CancellationToken token)
    {
        try
        {
            using var node = await Database.ConnectAsync(address, call.Server.Options with { DiscoverNodes = false }, token);
            return await node.GetStatusAsync(token);
        }
        catch (FormatException error)
        {
            throw new WrongCallException($"--server: {error.Message}");
        }
    }
}
