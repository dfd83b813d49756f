using System.Collections.Concurrent;
using System.ComponentModel;

namespace ClusterDb.Api.Tests;

/// <summary>What the real <c>wt dump</c> makes of the tables that <c>filler.c</c> fills.</summary>
public sealed class RealDumps : IAsyncLifetime
{
    private readonly TempFolder _home = new();
    private readonly ConcurrentDictionary<string, string> _dumps = [];
    private bool _isFilled;

    public async ValueTask InitializeAsync()
    {
        try
        {
            await Driver.ExecuteAsync("wt", ["-V"]);
        }
        catch (Win32Exception)
        {
            return;
        }

        if (await Driver.BuildAsync("filler.c", _home["filler"]))
        {
            var (exit, _, errors) = await Driver.ExecuteAsync(_home["filler"], [_home.Path]);
            Assert.True(_isFilled = exit == 0, errors);
        }
    }

    /// <param name="arguments">Those after <c>wt dump</c>, with spaces between them.</param>
    public async Task<string> OfAsync(string arguments)
    {
        Driver.Require(_isFilled, "gcc, libwiredtiger-dev or wiredtiger is not installed.");
        if (!_dumps.TryGetValue(arguments, out var dump))
        {
            (var exit, dump, var errors) =
                await Driver.ExecuteAsync("wt", ["-h", _home.Path, "-C", "readonly", "dump", .. arguments.Split(' ')]);
            Assert.True(exit == 0, errors);
        }

        return _dumps[arguments] = dump;
    }

    public ValueTask DisposeAsync()
    {
        _home.Dispose();
        return default;
    }
}
