using System.CommandLine;
using ClusterDb.Node.Commands;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Coordination;

internal static class LockCommands
{
    public static Command Run()
    {
        var name = new Argument<string>("name") { Description = "The lock's name." };
        var words = new Argument<string[]>("command")
        {
            Description = "After --, the program and its arguments.",
            Arity = ArgumentArity.OneOrMore,
        };
        var ttl = new TextOption(
            "--ttl", "TIME", "How long the lock outlasts this process if that dies, from 1s to 1h. [default: 10s]");
        var wait = new TextOption(
            "--wait", "TIME", "Give up if the lock is not free within this time, which may be 0. [default: never]");
        var owner = new TextOption("--owner", "TEXT", "What others see of the holder. [default: the machine and the process id]");
        const string Help =
            "Run a command while holding a lock, and kill it if the lock is lost. The exit code is the command's.";
        return new ClientCommand("lock", Help) { name, words, ttl, wait, owner }.Runs(async call =>
        {
            var options = LockText.Options(GivenFor(ttl), GivenFor(owner), LockOptions.Default.Owner);
            var patience = GivenFor(wait) is { } time ? Quantities.Wait.Read(time) : (TimeSpan?)null;
            var (database, key) = (await call.ConnectAsync(), call.Arguments.GetRequiredValue(name));
            await using var held = await (patience is { } limit
                ? database.AcquireLockAsync(key, options, limit, call.Token)
                : database.AcquireLockAsync(key, options, call.Token));
            var code = await LockedProcess.RunAsync(call.Arguments.GetRequiredValue(words), held, options.Lease, call.Token);
            if (code != 0)
            {
                throw new ExitException(code);
            }

            Given? GivenFor(TextOption option) => call.Arguments.GetValue(option) is { } text ? new(option.Name, text) : null;
        });
    }

    public static Command Create() => new("locks", "List and clear locks and elections.")
    {
        new ClientCommand("list", "List the locks that are held.").Runs(ListAsync),
        new ClientCommand("clear", "Take a lock from its holder. It passes on when that lets go, or its lease ends.")
            .RunsOnName("The lock's name.", ClearAsync),
    };

    private static async Task ListAsync(ClientCall call)
    {
        var all = await (await call.ConnectAsync()).ListLocksAsync(call.Token);
        var rows = all.Select(held => new[]
        {
            held.Name, $"{held.Fence}", $"{held.Since:u}", $"{held.Waiting}",
            held.IsCleared ? $"{held.Owner} (cleared)" : held.Owner,
        });
        call.Print(
            new LockListJson(all.Select(LockJson.Of)), TextTable.Format(["NAME", "FENCE", "SINCE", "WAITING", "OWNER"], rows));
    }

    private static async Task ClearAsync(ClientCall call, Database database, string name)
    {
        var cleared = await database.ClearLockAsync(name, call.Token);
        call.Print(new ClearedJson(cleared), cleared ? $"Cleared lock '{name}'." : $"Nobody holds lock '{name}'.");
    }
}
