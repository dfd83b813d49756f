using Microsoft.Extensions.Caching.Distributed;

namespace ClusterDb.Client.Hosting;

/// <summary>
/// A cache in a table whose rows expire. A sliding entry is given a little more time than it asks for, so that most reads need
/// not write.
/// </summary>
internal sealed class DistributedCache(Table<DistributedCache.Entry> table) : IDistributedCache
{
    private const int SlackPerWindow = 16;

    private static readonly TimeSpan LongestSlack = TimeSpan.FromMinutes(1);

    private ClusterClock Clock => table.Handle.Requester.Clock;

    public byte[]? Get(string key) => GetAsync(key).GetAwaiter().GetResult();

    public void Set(string key, byte[] value, DistributedCacheEntryOptions options) =>
        SetAsync(key, value, options).GetAwaiter().GetResult();

    public void Refresh(string key) => Get(key);

    public void Remove(string key) => RemoveAsync(key).GetAwaiter().GetResult();

    public Task RefreshAsync(string key, CancellationToken token = default) => GetAsync(key, token);

    public async Task<byte[]?> GetAsync(string key, CancellationToken token = default)
    {
        ArgumentNullException.ThrowIfNull(key);
        var now = await Clock.ReadAsync(token).ConfigureAwait(false);
        if (await table.GetVersionedAsync(key, token).ConfigureAwait(false) is not var (entry, version)
            || entry.Until?.Ticks <= now)
        {
            return null;
        }

        if (entry.Sliding is { } window && entry.Until < JobState.After(now, window) && !(entry.Until >= entry.Limit))
        {
            try
            {
                await table.CompareAndUpdateAsync(
                    key, version, row => row.SetColumn(nameof(Entry.Until), entry.EndIfUsedAt(now)), token)
                    .ConfigureAwait(false);
            }
            catch (ClusterDbException error) when (error.Code is ErrorCode.ConditionFailed or ErrorCode.NotFound)
            {
                // Another caller has extended, replaced or removed it since it was read.
            }
        }

        return entry.Value;
    }

    public async Task SetAsync(string key, byte[] value, DistributedCacheEntryOptions options, CancellationToken token = default)
    {
        ArgumentNullException.ThrowIfNull(key);
        ArgumentNullException.ThrowIfNull(value);
        ArgumentNullException.ThrowIfNull(options);
        var now = await Clock.ReadAsync(token).ConfigureAwait(false);
        var limit = options.AbsoluteExpirationRelativeToNow is { } lifetime
            ? JobState.After(now, lifetime)
            : options.AbsoluteExpiration?.UtcDateTime;
        var entry = new Entry(key, value, Until: null, limit, options.SlidingExpiration);
        await table.PutAsync(entry with { Until = entry.EndIfUsedAt(now) }, token).ConfigureAwait(false);
    }

    public async Task RemoveAsync(string key, CancellationToken token = default)
    {
        ArgumentNullException.ThrowIfNull(key);
        await table.DeleteAsync(key, token).ConfigureAwait(false);
    }

    /// <param name="Key">The key.</param>
    /// <param name="Value">What is cached.</param>
    /// <param name="Until">When it goes, unless it is used before.</param>
    /// <param name="Limit">When it goes however much it is used.</param>
    /// <param name="Sliding">How long it stays after each use.</param>
    internal sealed record Entry([Key] string Key, byte[] Value, [ExpiresAt] DateTime? Until, DateTime? Limit, TimeSpan? Sliding)
    {
        public DateTime? EndIfUsedAt(long utcTicks)
        {
            if (Sliding is not { } window)
            {
                return Limit;
            }

            var end = JobState.After(utcTicks + Math.Min(window.Ticks / SlackPerWindow, LongestSlack.Ticks), window);
            return Limit < end ? Limit : end;
        }
    }
}
