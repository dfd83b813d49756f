using ClusterDb.Node.Commands;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Coordination;

internal static class SubscriptionCommands
{
    public static Command Create() => new("subscription", "List and drop subscriptions.")
    {
        new ClientCommand("list", "List the subscriptions, with the version up to which each is acknowledged.").Runs(ListAsync),
        new ClientCommand("drop", "Remove a subscription, and free the history that it kept.")
            .RunsOnName("The subscription's name.", DropAsync),
    };

    private static async Task ListAsync(ClientCall call)
    {
        var all = await (await call.ConnectAsync()).ListSubscriptionsAsync(call.Token);
        var rows = all.Select(each => new[]
        {
            each.Name, $"{each.Position}", each.IsLapsed ? "lapsed" : "active",
            string.Join(',', each.Tables.DefaultIfEmpty("(all)")),
        });
        call.Print(new SubscriptionListJson(all.Select(SubscriptionJson.Of)),
            TextTable.Format(["NAME", "POSITION", "STATE", "TABLES"], rows));
    }

    private static async Task DropAsync(ClientCall call, Database database, string name)
    {
        await database.DropSubscriptionAsync(name, call.Token);
        call.Print(new DroppedJson(name), $"Dropped subscription '{name}'.");
    }
}
