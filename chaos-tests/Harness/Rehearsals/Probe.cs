using System.Net;
using System.Text.Json.Nodes;
using ClusterDb.Chaos.Charts;

namespace ClusterDb.Chaos.Rehearsals;

/// <summary>An HTTP probe as the kubelet makes it: to the pod's address, anonymous, and trusting any certificate.</summary>
internal sealed class Probe(Pod pod, string kind)
{
    private static readonly HttpClient Http = new(new HttpClientHandler
    {
        UseProxy = false,
        ServerCertificateCustomValidationCallback = HttpClientHandler.DangerousAcceptAnyServerCertificateValidator,
    })
    {
        DefaultRequestHeaders = { ConnectionClose = true },
    };

    private readonly JsonNode _probe = pod.Container[kind] ?? throw new InvalidOperationException($"{pod.Name} has no {kind}.");

    /// <summary>True for each success, and false for each failure from the threshold on, until the container exits.</summary>
    public async IAsyncEnumerable<bool> VerdictsAsync()
    {
        using var period = new PeriodicTimer(TimeSpan.FromSeconds(_probe.Number("periodSeconds")));
        for (var failures = 0; !pod.Process.Exited.IsCompleted; await period.WaitForNextTickAsync())
        {
            failures = await SucceedsAsync() ? 0 : failures + 1;
            if (failures == 0 || failures >= _probe.Number("failureThreshold"))
            {
                yield return failures == 0;
            }
        }
    }

    public async Task<bool> SucceedsAsync()
    {
        var port = pod.Container.Items("ports").Single(each => each.Text("name") == _probe.Text("httpGet.port"));
        var url = $"{_probe.Text("httpGet.scheme")}://{pod.Address}:{port.Number("containerPort")}{_probe.Text("httpGet.path")}";
        using var limit = new CancellationTokenSource(TimeSpan.FromSeconds(_probe.Number("timeoutSeconds")));
        try
        {
            using var response = await Http.GetAsync(url, limit.Token);
            return response.StatusCode is >= HttpStatusCode.OK and < HttpStatusCode.BadRequest;
        }
        catch (Exception error) when (error is HttpRequestException or OperationCanceledException)
        {
            return false;
        }
    }
}
