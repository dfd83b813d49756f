using System.CommandLine;
using System.Text;
using ClusterDb.Client.Queues;
using ClusterDb.Node.Commands;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Coordination;

internal static class QueueCommands
{
    public static Command Create() => new("queue", "Create, fill, list and clear queues. Drop one as a table.")
    {
        CreateQueue(),
        Add(),
        new ClientCommand("list", "List the queues, with their jobs counted.").Runs(ListAsync),
        OnQueue(new("dead", "Print a queue's dead letters, one on each line."), PrintDeadAsync),
        OnDead("replay", "Make dead letters ready again.", "Replayed", (queue, id, token) => queue.ReplayAsync(id, token)),
        OnDead("discard", "Delete dead letters.", "Discarded", (queue, id, token) => queue.DiscardAsync(id, token)),
        OnQueue(new("clear", "Delete all of a queue's jobs, including those that are taken and dead letters."), ClearAsync),
    };

    private static Argument<string> NameArgument() => new("queue") { Description = "The queue's name." };

    private static Command OnQueue(ClientCommand command, Func<ClientCall, QueueAccess<Row>, Task> run, params Argument[] more)
    {
        var name = NameArgument();
        Array.ForEach([name, .. more], command.Add);
        return command.Runs(async call =>
            await run(call, await (await call.ConnectAsync()).OpenQueueAsync(call.Arguments.GetRequiredValue(name), call.Token)));
    }

    private static Command CreateQueue()
    {
        var (name, type) =
            (NameArgument(), new TextOption("--message", "TYPE", "The type of its messages, as of a column. [default: json]"));
        return new ClientCommand("create", "Create a queue. Repeating it is harmless.") { name, type }.Runs(async call =>
        {
            var queue = await (await call.ConnectAsync())
                .CreateQueueAsync(call.Arguments.GetRequiredValue(name), call.Arguments.GetValue(type), call.Token);
            call.Print(json => json.WriteString("created", queue.Table.Name), $"Queue '{queue.Table.Name}' is ready.");
        });
    }

    private static Command Add()
    {
        var message = new Argument<string>("message") { Description = """Its message as JSON, such as '{"to":"ann"}'.""" };
        var delay = new TextOption("--delay", "TIME", "How long no consumer gets it.");
        return OnQueue(new("add", "Add a job.") { delay }, AddAsync, message);

        async Task AddAsync(ClientCall call, QueueAccess<Row> queue)
        {
            var time = call.Arguments.GetValue(delay) is { } text
                ? Quantities.Duration.Read(new(delay.Name, text))
                : TimeSpan.Zero;
            var json = JsonInput.Parse(Encoding.UTF8.GetBytes(call.Arguments.GetRequiredValue(message)));
            await queue.Requester.Clock.ReadAsync(call.Token);
            var commit = await BulkWrite.RunAsync(
                queue.Requester, write => JobJson.Enqueue(write, queue.Table, json, time), call.Token);
            call.Print(
                new EnqueuedJson(commit.RecordNumbers.Single(), commit.Version), $"Added job {commit.RecordNumbers.Single()}.");
        }
    }

    private static Command OnDead(
        string verb, string help, string done, Func<QueueAccess<Row>, long?, CancellationToken, Task<long>> change)
    {
        var id = new TextOption("--id", "N", "One dead letter. [default: all]");
        return OnQueue(new(verb, help) { id }, async (call, queue) =>
        {
            var only = call.Arguments.GetValue(id) is { } text ? Quantities.Number.Read(new(id.Name, text)) : (long?)null;
            var count = await change(queue, only, call.Token);
            call.Print(new JobCountJson(count), $"{done} {count} dead {(count == 1 ? "letter" : "letters")}.");
        });
    }

    private static async Task ListAsync(ClientCall call)
    {
        var all = await (await call.ConnectAsync()).ListQueuesAsync(call.Token);
        var rows = all.Select(
            queue => new[] { queue.Name, $"{queue.Ready}", $"{queue.Delayed}", $"{queue.Taken}", $"{queue.Dead}" });
        call.Print(
            new QueueListJson(all.Select(QueueJson.Of)), TextTable.Format(["NAME", "READY", "DELAYED", "TAKEN", "DEAD"], rows));
    }

    private static async Task PrintDeadAsync(ClientCall call, QueueAccess<Row> queue)
    {
        await foreach (var job in queue.DeadLetters.AsAsyncEnumerable(call.Token))
        {
            call.Output.JsonRow(job);
        }
    }

    private static async Task ClearAsync(ClientCall call, QueueAccess<Row> queue)
    {
        await (await call.ConnectAsync()).TruncateTableAsync(queue.Table.Name, call.Token);
        call.Print(new ClearedJson(true), $"Cleared queue '{queue.Table.Name}'.");
    }
}
