using System.Text;

namespace ClusterDb.Http.Routes;

/// <summary>The metrics, and the status page with its data. None of it waits for another node.</summary>
internal static class MonitoringRoutes
{
    private const int ReplicationCategory = 2;
    private const string ContentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        + "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

    public static Route[] All { get; } =
    [
        new("GET", "/metrics", MetricsAsync)
        {
            Needs = Need.Reader,
            Operation = new("getMetrics", "This node's metrics, in Prometheus' text format.", new Content("text/plain", "Text")),
        },
        new("GET", "/page/overview", OverviewAsync) { Needs = Need.Reader, Operation = null },
        File("/", "index.html", "text/html") with
        {
            Operation = new("getStatusPage", "The status page, for a browser.", new Content("text/html", "Text")),
        },
        File("/page/style.css", "style.css", "text/css"),
        File("/page/status.js", "status.js", "text/javascript"),
        File("/page/icon.svg", "icon.svg", "image/svg+xml"),
    ];

    private static Task MetricsAsync(HttpCall exchange) => exchange.SendAsync(
        PrometheusText.ContentType, Encoding.UTF8.GetBytes(PrometheusText.Of(exchange.Monitor.Metrics, exchange.Node.Meter.Tag)));

    private static async Task OverviewAsync(HttpCall exchange)
    {
        var tables = Array.FindAll(
            await exchange.Monitor.Tables.GetAsync(), entry => exchange.Permits(Need.On(entry.Table.Id, Right.Read)));

        // Replication's messages are about nodes and links. The others may name files, users and tables.
        var isAdmin = exchange.Permits(Need.Admin);
        var events = Array.FindAll(
            exchange.Node.Supervisor.Settings.Events.Recent, happened => isAdmin || happened.Id / 100 == ReplicationCategory);
        await exchange.ReplyAsync(new OverviewJson(exchange.Node.Status, exchange.Monitor.Trend.Points, events, tables));
    }

    private static Route File(string path, string name, string type) => new("GET", path, exchange =>
    {
        using var file = typeof(MonitoringRoutes).Assembly.GetManifestResourceStream($"page/{name}")!;
        var content = new byte[file.Length];
        file.ReadExactly(content);
        exchange.Context.Response.Headers.ContentSecurityPolicy = ContentPolicy;
        exchange.Context.Response.Headers["Referrer-Policy"] = "no-referrer";
        return exchange.SendAsync($"{type}; charset=utf-8", content);
    })
    {
        Needs = Need.Reader,
        Operation = null,
    };
}
