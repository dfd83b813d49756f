using System.Net.WebSockets;
using System.Text.Json;

namespace ClusterDb.ProgramTests;

/// <summary>One tab of headless Chromium, driven over its DevTools socket. It can resolve no host name.</summary>
internal sealed class Browser : IDisposable
{
    private readonly TempFolder _profile = new();
    private readonly ClientWebSocket _socket = new() { Options = { Proxy = null } };
    private readonly RunningProgram _program;
    private string? _session;
    private int _lastId;

    public Browser()
    {
        // The sandbox cannot start as root, which CI is. The only pages are this product's.
        var start = RunningProgram.StartInfo(
            Installed.PathOf("chromium"),
            "--headless", "--no-sandbox", "--no-zygote", "--disable-gpu", "--disable-dev-shm-usage",
            "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync",
            "--disable-extensions", "--disable-default-apps", "--disable-breakpad", "--no-pings", "--no-proxy-server",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--password-store=basic",
            "--remote-debugging-port=0", $"--user-data-dir={_profile["profile"]}", "about:blank");
        start.Environment["HOME"] = start.Environment["XDG_CONFIG_HOME"] = _profile["home"];
        _program = new RunningProgram(start);
    }

    /// <summary>Every URL that the page has asked for.</summary>
    public HashSet<string> Requests { get; } = [];

    /// <summary>Uncaught exceptions, and what the page's security policy has stopped.</summary>
    public List<string> Errors { get; } = [];

    public async Task OpenAsync(string url)
    {
        if (_session is null)
        {
            await _socket.ConnectAsync(new Uri((await _program.SaysAsync("DevTools listening on")).Split(' ')[^1]), default);
            var targetId = (await CallAsync("Target.createTarget", new { url = "about:blank" })).GetProperty("targetId");
            var attached = await CallAsync("Target.attachToTarget", new { targetId, flatten = true });
            _session = attached.GetProperty("sessionId").GetString();
            foreach (var domain in (string[])["Runtime", "Log", "Network"])
            {
                await CallAsync($"{domain}.enable", new { });
            }
        }

        await CallAsync("Page.navigate", new { url });
    }

    /// <summary>The text of each element that matches, as it is rendered.</summary>
    public async Task<string[]> TextsAsync(string selector)
    {
        var expression =
            $"[...document.querySelectorAll({JsonSerializer.Serialize(selector)})].map(e => e.innerText ?? e.textContent)";
        var answer = await CallAsync("Runtime.evaluate", new { expression, returnByValue = true });
        return answer.GetProperty("result").GetProperty("value").Deserialize<string[]>()!;
    }

    public Task ShowsAsync(string selector, string text) => Wait.UntilAsync(
        async () => (await TextsAsync(selector)).Any(shown => shown.Contains(text, StringComparison.Ordinal)),
        $"'{text}' in {selector}");

    public void Dispose()
    {
        _socket.Dispose();
        _program.Dispose();
        _profile.Dispose();
    }

    private async Task<JsonElement> CallAsync(string method, object arguments)
    {
        using var limit = new CancellationTokenSource(Wait.Limit);
        var id = ++_lastId;
        object call = _session is null
            ? new { id, method, @params = arguments }
            : new { id, method, @params = arguments, sessionId = _session };
        await _socket.SendAsync(JsonSerializer.SerializeToUtf8Bytes(call), WebSocketMessageType.Text, true, limit.Token);
        while (true)
        {
            await using var stream = WebSocketStream.CreateReadableMessageStream(_socket);
            var message = await JsonSerializer.DeserializeAsync<JsonElement>(stream, cancellationToken: limit.Token);
            if (message.TryGetProperty("id", out _))
            {
                return message.TryGetProperty("result", out var result)
                    ? result
                    : throw new InvalidOperationException($"{message}");
            }

            Note(message.GetProperty("method").GetString(), message.GetProperty("params"));
        }
    }

    private void Note(string? happened, JsonElement details)
    {
        if (happened == "Network.requestWillBeSent")
        {
            Requests.Add(details.GetProperty("request").GetProperty("url").GetString()!);
        }
        else if (happened == "Runtime.exceptionThrown"
            || (happened == "Log.entryAdded" && !details.GetProperty("entry").GetProperty("source").ValueEquals("network")))
        {
            Errors.Add($"{details}");
        }
    }
}
