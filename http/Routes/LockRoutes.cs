namespace ClusterDb.Http.Routes;

/// <summary>Over HTTP a holder renews its lock itself, and is known by its fencing number.</summary>
internal static class LockRoutes
{
    private const string Lock = "/v1/locks/{lock}";

    private static readonly QueryParameter Lease =
        new("lease", "How long it lasts after each renewal, from 1s to 1h. 10s unless given.");
    private static readonly QueryParameter Wait = new("wait", "How long to wait in line, such as 30s. Unless given, not at all.");
    private static readonly QueryParameter Owner =
        new("owner", "What others see of the holder. The caller's address unless given.");
    private static readonly QueryParameter Fence =
        new("fence", "The number that acquiring gave.", "integer") { IsRequired = true };

    public static Route[] All { get; } =
    [
        new("GET", "/v1/locks", ListAsync)
        {
            Needs = Need.Reader,
            Operation = new("listLocks", "The locks that are held.", Content.Json("LockList")),
        },
        new("GET", Lock, DescribeAsync)
        {
            Needs = Need.Reader,
            Operation = new("getLock", "Who holds a lock, or leads an election.", Content.Json("Lock")),
        },
        Post("acquire", AcquireAsync, "Takes a lock, and gives its fencing number.", "Fence", Lease, Wait, Owner),
        Post("renew", exchange => SendAsync(exchange, LockAction.Renew), "Gives a lock its whole lease again.", "Commit", Fence),
        Post("release", exchange => SendAsync(exchange, LockAction.Release),
            "Lets go of a lock. Repeating it is harmless.", "Commit", Fence),
        Post("clear", ClearAsync, "Takes a lock from its holder. It passes on when that lets go, or its lease ends.", "Cleared"),
    ];

    private static Route Post(
        string verb, Func<HttpCall, Task> answer, string summary, string result, params QueryParameter[] parameters) =>
        new("POST", $"{Lock}/{verb}", answer, parameters)
        {
            Needs = Need.Writer,
            TakesIdempotencyKey = false,
            Operation = new($"{verb}Lock", summary, Content.Json(result)),
        };

    private static async Task ListAsync(HttpCall exchange) =>
        await exchange.ReplyAsync(new LockListJson((await exchange.Database.ListLocksAsync(exchange.Token)).Select(LockJson.Of)));

    private static async Task DescribeAsync(HttpCall exchange) => await exchange.ReplyAsync(LockJson.Of(
        await exchange.Database.GetLockAsync(exchange.Values[0], exchange.Token)
        ?? throw new ClusterDbException(ErrorCode.NotFound, $"Nobody holds lock '{exchange.Values[0]}'.")));

    private static async Task AcquireAsync(HttpCall exchange)
    {
        var options = LockText.Options(
            exchange.Parameter(Lease), exchange.Parameter(Owner), $"{exchange.Context.Connection.RemoteIpAddress}");
        var wait = exchange.Read(Wait, Quantities.Wait) ?? TimeSpan.Zero;

        // An application waits for its requests before it stops.
        using var onStopping = exchange.Stopping.Register(exchange.Context.Abort);
        await using var held = await exchange.Database.AcquireLockAsync(exchange.Values[0], options, wait, exchange.Token);
        await held.HandOverAsync(exchange.Token);
        await exchange.ReplyAsync(new FenceJson(held.Fence));
    }

    private static async Task SendAsync(HttpCall exchange, LockAction action)
    {
        var line = new LockLine(exchange.Database.Requester, exchange.Values[0]);
        var command = new LockCommand(action, line.Name, exchange.Require(Fence, Quantities.Number));
        await exchange.ReplyAsync(new CommitJson((await line.SendAsync(command, line.Requester.Start(exchange.Token))).Version));
    }

    private static async Task ClearAsync(HttpCall exchange) =>
        await exchange.ReplyAsync(new ClearedJson(await exchange.Database.ClearLockAsync(exchange.Values[0], exchange.Token)));
}
