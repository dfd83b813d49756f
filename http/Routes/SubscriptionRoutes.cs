namespace ClusterDb.Http.Routes;

internal static class SubscriptionRoutes
{
    public static Route[] All { get; } =
    [
        new("GET", "/v1/subscriptions", ListAsync)
        {
            Needs = Need.Reader,
            Operation = new("listSubscriptions", "The subscriptions, with their positions.", Content.Json("SubscriptionList")),
        },
        new("DELETE", "/v1/subscriptions/{subscription}", DropAsync)
        {
            Needs = Need.Writer,
            Operation = new(
                "dropSubscription", "Drops a subscription, and frees the history that it kept.", Content.Json("Dropped")),
        },
    ];

    private static async Task ListAsync(HttpCall exchange) => await exchange.ReplyAsync(
        new SubscriptionListJson((await exchange.Database.ListSubscriptionsAsync(exchange.Token)).Select(SubscriptionJson.Of)));

    private static async Task DropAsync(HttpCall exchange)
    {
        await exchange.Database.DropSubscriptionAsync(exchange.Values[0], exchange.Token);
        await exchange.ReplyAsync(new DroppedJson(exchange.Values[0]));
    }
}
